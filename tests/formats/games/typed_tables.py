"""Tables as people type and save them, each with the game that it means (model-labelled).

A game is written as "A | B" with ";" between rows, or as "A" alone for `--zero-sum`.
"""

# ruff: noqa: RUF001
from fractions import Fraction

TABLES = {}


def payoffs(game):
    matrices = (matrix.split(";") for matrix in game.split("|"))
    A, *B = ([[Fraction(number) for number in row.split()] for row in rows] for rows in matrices)
    return [A, *B] if B else [A, [[-number for number in row] for row in A]]


def table(name, game, content):
    """`content` is text, bytes, or a workbook as {sheet: rows}."""
    if isinstance(content, str):
        content = content.removeprefix("\n").encode()
    TABLES[name] = content, {} if "|" in game else {"zero_sum": True}, payoffs(game)


# fmt: off
table("homework.txt", "2 0 1; 1 3 4 | 1 0 5; 2 1 0", """
Problem set 3, question 2 (10 points)

                 Player 2
               L      C      R
Player 1  T   2,1    0,0    1,5
          B   1,2    3,1    4,0

Find all Nash equilibria.
""")
table("readme.md", "-1 -9; 0 -6 | -1 0; -9 -6", """
## Prisoner's dilemma

| | **Stay silent** | **Confess** |
|:--|:-:|:-:|
| **Stay silent** | (−1, −1) | (−9, 0) |
| **Confess** | (0, −9) | **(−6, −6)** |
""")
table("paper.tex", "4 0; 3 2 | 4 3; 0 2", r"""
\begin{table}[h]
\centering
\begin{tabular}{cc|c|c|}
 & \multicolumn{1}{c}{} & \multicolumn{2}{c}{Player $2$} \\
 & \multicolumn{1}{c}{} & \multicolumn{1}{c}{$S$} & \multicolumn{1}{c}{$H$} \\ \cline{3-4}
\multirow{2}*{Player $1$} & $S$ & $(4,4)$ & $(0,3)$ \\ \cline{3-4}
 & $H$ & $(3,0)$ & $(2,2)$ \\ \cline{3-4}
\end{tabular}
\caption{Stag hunt}
\end{table}
""")
table("sgame.tex", "2 0; 1/2 1 | 1 0; -1 2", r"""
\begin{game}{2}{2}[Ann][Bob]
      & $L$ & $R$ \\
$U$ & $2,1$ & $0,0$ \\
$D$ & $\frac{1}{2},-1$ & $1,2$
\end{game}
""")
table("pmatrix.tex", "3 3; 2 5; 0 6 | 3 2; 2 6; 3 1", r"""
\[ A = \begin{pmatrix} 3 & 3 \\ 2 & 5 \\ 0 & 6 \end{pmatrix}, \qquad
   B = \begin{pmatrix} 3 & 2 \\ 2 & 6 \\ 3 & 1 \end{pmatrix} \]
""")
table("session.txt", "1 -2.5 0; 3 4 1 | 0 1 2; 2 -1 0.5", """
>>> A
array([[ 1. , -2.5,  0. ],
       [ 3. ,  4. ,  1. ]])
>>> B
array([[ 0. ,  1. ,  2. ],
       [ 2. , -1. ,  0.5]])
""")
table("printed.txt", "3 0; 5 1 | 3 5; 0 1", """
[[3 0]
 [5 1]]
[[3 5]
 [0 1]]
""")
table("script.m", "2 0 1; 0 1 3 | 1 0 2; 0 2 1", """
% payoffs
A = [2 0 1; 0 1 3];
B = [1, 0, 2; 0, 2, 1];
""")
table("matlab_scaled.txt", "1500 200; 0.5 1000 | 1 2; 3 4", """
A =

   1.0e+03 *

    1.5000    0.2000
    0.0005    1.0000

B =

     1     2
     3     4
""")
table("r_console.txt", "3 0 2; 5 1 1 | 3 5 1; 0 1 4", """
> A
     [,1] [,2] [,3]
[1,]    3    0    2
[2,]    5    1    1
> B
     [,1] [,2] [,3]
[1,]    3    5    1
[2,]    0    1    4
""")
table("r_write.csv", "0 -1 2; 1 0 -1; -2 1 0", """
"","V1","V2","V3"
"1",0,-1,2
"2",1,0,-1
"3",-2,1,0
""")
table("frame.txt", "4 -2 7; 1 5 -3", """
   0  1  2
0  4 -2  7
1  1  5 -3
""")
table("boxed.txt", "0 -1; 1 -10 | 0 1; -1 -10", """
┌──────────┬────────┬──────────┐
│          │ Swerve │ Straight │
├──────────┼────────┼──────────┤
│ Swerve   │  0, 0  │  -1, +1  │
├──────────┼────────┼──────────┤
│ Straight │ +1, -1 │ -10, -10 │
└──────────┴────────┴──────────┘
""")
table("org.txt", "5 1; 9 0 | 1 4; -1 0", """
+-----------+-------+------+
| big\\small | press | wait |
+===========+=======+======+
| press     | 5; 1  | 1; 4 |
+-----------+-------+------+
| wait      | 9; -1 | 0; 0 |
+-----------+-------+------+
""")
table("penalties.csv", "58.3 94.97; 92.91 69.92", """
Scoring rate,Keeper left,Keeper right
Kick left,58.3%,94.97%
Kick right,92.91%,69.92%
""")
table("profits.csv", "1200 400; 1500 800 | 1200 1500; 400 800", """
Profit of Coke,,
,High price,Low price
High price,"$1,200.00",$400.00
Low price,"$1,500.00",$800.00
,,
Profit of Pepsi,,
,High price,Low price
High price,"$1,200.00","$1,500.00"
Low price,$400.00,$800.00
""")
table("accounting.tsv", "-50 100; 0 0 | -50 0; 100 0", """
Airbus\tBuild\tStay out
Build\t$ (50)\t$ 100
Stay out\t$ 0\t$ 0

Boeing\tBuild\tStay out
Build\t$ (50)\t$ 0
Stay out\t$ 100\t$ 0
""")
table("preise.csv", "2.5 0.75; 3.25 1 | 2.5 3.25; 0.75 1", """
Gewinn Firma 1;hoch;niedrig;;Gewinn Firma 2;hoch;niedrig
hoch;2,50 €;0,75 €;;hoch;2,50 €;3,25 €
niedrig;3,25 €;1,00 €;;niedrig;0,75 €;1,00 €
""".lstrip().replace("\n", "\r\n").encode("cp1252"))
table("bertrand.csv", "5 10 10; 0 8 16; 0 0 9 | 5 0 0; 10 8 0; 10 16 9", """
p1 \\ p2,1,2,3
1,"5,5","10,0","10,0"
2,"0,10","8,8","16,0"
3,"0,10","0,16","9,9"
""")
table("cournot.txt", "18 15 9; 20 16 8; 18 12 0 | 18 20 18; 15 16 12; 9 8 0", """
Firm 1 profit
       3    4    6
 3    18   15    9
 4    20   16    8
 6    18   12    0

Firm 2 profit
       3    4    6
 3    18   20   18
 4    15   16   12
 6     9    8    0
""")
table("bids.csv", "0 -1 -3; 2 0 -2; 1 4 0", """
bid,10,20,30
10,0,-1,-3
20,2,0,-2
30,1,4,0
""")
table("saddle.txt", "8 -2 9 -3; 6 5 6 8; -2 4 -9 5", """
            B1   B2   B3   B4   Row min
A1           8   -2    9   -3     -3
A2           6    5    6    8      5
A3          -2    4   -9    5     -9
Column max   8    5    9    8
""")
table("worst.csv", "3 -1 4; 1 5 -9", """
,Rain,Cloud,Sun,Schlechtester Fall
Umbrella,3,-1,4,-1
Hat,1,5,-9,-9
""")
table("totals.csv", "4 1; 2 3 | 1 2; 5 0", """
Alice,Left,Right,Total
Up,4,1,5
Down,2,3,5
Total,6,4,10

Bob,Left,Right,Total
Up,1,2,3
Down,5,0,5
Total,6,2,8
""")
table("column_first.txt", "3 0; 1 2 | 1 4; 2 0", """
Column player's payoffs:
1 4
2 0

Row player's payoffs:
3 0
1 2
""")
table("b_first.txt", "1 0 2; 0 3 1 | 4 1 0; 2 2 5", """
B:
4 1 0
2 2 5
A:
1 0 2
0 3 1
""")
table("stacked_small.txt", "2 2; 0 3 | 1 0; 0 4", """
2 2
0 3

1 0
0 4
""")
table("stacked_tight.txt", "3 1; 0 2 | 2 1; 0 3", """
3 1
0 2
2 1
0 3
""")
table("lrs_usual.txt", "0 6; 2 5; 3 3 | 1 0; 0 2; 4 3", """
3 2

0 6
2 5
3 3

1 0
0 2
4 3
""")
table("slashes.txt", "3 0; 5 1 | 3 5; 0 1", """
        coop   defect
coop    3/3    0/5
defect  5/0    1/1
""")
table("long.csv", "2 0; 0 1 | 1 0; 0 2", """
wife,husband,payoff_wife,payoff_husband
ballet,ballet,2,1
ballet,boxing,0,0
boxing,ballet,0,0
boxing,boxing,1,2
""")
table("starred.txt", "1 1 0; 0 0 2 | 0 2 1; 3 1 0", """
\tLeft\tMiddle\tRight
Up\t1*, 0\t1*, 2*\t0, 1
Down\t0, 3*\t0, 1\t2*, 0
""")
table("unquoted.csv", "3 0; 5 1 | 3 5; 0 1", """
,Cooperate,Defect
Cooperate,(3,3),(0,5)
Defect,(5,0),(1,1)
""")
table("spaced_names.txt", "50 20; 70 30 | 50 70; 20 30", """
                 Do not advertise    Advertise on TV
Do not advertise     50, 50              20, 70
Advertise on TV      70, 20              30, 30
""")
table("numbered_names.txt", "2 -3 1; -1 4 0", """
          Route 1   Route 2   Route 3
Patrol 1     2        -3         1
Patrol 2    -1         4         0
""")
table("split_cells.csv", "3 0; 5 1 | 2 4; 0 1", """
,Left,,Right,
Up,3,2,0,4
Down,5,0,1,1
""")
table("tuples.py", "3 0; 5 1 | 3 5; 0 1", """
game = [[(3, 3), (0, 5)],
        [(5, 0), (1, 1)]]
""")
table("own_rows.txt", "1 2 3; 4 5 6 | 6 5 4; 3 2 0", """
Player 1
      x  y  z
up    1  2  3
down  4  5  6

Player 2
    up  down
x    6   3
y    5   2
z    4   0
""")
table("sheets.xlsx", "7 2; 4 5 | 1 3; 6 0", {
    "Player 2": [[None, "L", "R"], ["U", 1, 3], ["D", 6, 0]],
    "Player 1": [[None, "L", "R"], ["U", 7, 2], ["D", 4, 5]],
})
table("class.xlsx", "10 2; 15 5 | 10 15; 2 5", {
    "Sheet1": [
        ["ECON 201", None, None, 2024],
        [],
        [None, None, "Firm B"],
        [None, None, 9.99, 4.99],
        ["Firm A", 9.99, "10, 10", "2, 15"],
        [None, 4.99, "15, 2", "5, 5"],
        [],
        ["Discount rate", 0.05],
    ],
})

# Harder ones: each is close to a table that means another game.

table("size_and_title.txt", "3 1; 0 2 | 2 1; 0 3", """
Battle of the sexes
3 1
0 2
-----
2 1
0 3
""")
table("two_gaps.txt", "1 3; 2 0 | 4 1; 0 2", """
1 3

2 0


4 1

0 2
""")
table("falling_prices.csv", "12 4 2; 15 9 3", """
Acme,30,20,10
Premium,12,4,2
Budget,15,9,3
""")
table("years.csv", "3 -1; 0 2; 1 1", """
Launch,Fight,Yield
2024,3,-1
2025,0,2
2026,1,1
""")
table("two_prices.csv", "6 1; 8 3", """
Shop,4.99,6.99
4.99,6,1
6.99,8,3
""")
table("zero_corner.txt", "1 -2 4; -3 5 0; 2 2 -1", """
0 10 20 30
10 1 -2 4
20 -3 5 0
30 2 2 -1
""")
table("average.csv", "4 1 2; 0 7 5", """
,Good,Poor,Average
Wheat,4,1,2
Rice,0,7,5
""")
table("both_margins.csv", "4 1 7; 0 6 3", """
,North,East,South,Min,Avg
Wheat,4,1,7,1,4
Rice,0,6,3,0,3
Max,4,6,7,,
""")
table("mix_below.csv", "3 -1; -2 4", """
,L,R,p
U,3,-1,0.6
D,-2,4,0.4
q,0.5,0.5,
""")
table("margin_first.csv", "3 -1 4; 0 2 1", """
,Row min,B1,B2,B3
A1,-1,3,-1,4
A2,0,0,2,1
""")
table("pair_totals.csv", "3 -1; 0 2 | 2 1; -4 5", """
,L,R,Sum
U,"3, 2","-1, 1","2, 3"
D,"0, -4","2, 5","2, 1"
""")
table("rival_first.csv", "3 -1; 0 2 | 2 1; -4 5", """
Pepsi's profit,,,
,,Pepsi,
,,High,Low
Coke,High,2,1
,Low,-4,5
,,,
Coke's profit,,,
,,Pepsi,
,,High,Low
Coke,High,3,-1
,Low,0,2
""")
table("second_player_first.txt", "3 -1; 0 2 | 2 1; -4 5", """
# payoffs of player II
2 1
-4 5
# payoffs of player I
3 -1
0 2
""")
table("pair_order.csv", "3 -1; 0 2 | 2 1; -4 5", """
Ann \\ Bob,L,R
U,"2, 3","1, -1"
D,"-4, 0","5, 2"

"Payoffs are listed as (Bob, Ann)"
""")
table("beside_reversed.csv", "3 -1; 0 2 | 2 1; -4 5", """
,Player 2,,Player 1,
,L,R,L,R
U,2,1,3,-1
D,-4,5,0,2
""")
table("player_column.csv", "3 -1 1; 0 2 7 | 2 1 0; -4 5 6", """
player,strategy,L,M,R
Ann,U,3,-1,1
Ann,D,0,2,7
Bob,U,2,1,0
Bob,D,-4,5,6
""")
table("symmetric.py", "3 0; 5 1 | 3 5; 0 1", """
import numpy as np
import nashpy as nash

A = np.array([[3, 0],   # cooperate
              [5, 1]])  # defect
B = A.T
game = nash.Game(A, B)
""")
table("negated.m", "-1 -4; 0 -3 | -1 0; -4 -3", """
A = [1 4; 0 3];
B = [1 0; 4 3];
A = -A; B = -B;
""")
table("thousands.csv", "1200 800; 2500 950", """
,Low,High
Low,1.2k,800
High,2.5k,950
""")
table("booktabs.tex", "-1/2 3 1; 2 -1 0", r"""
\begin{tabular}{@{}lrrrr@{}} \toprule
$q_1 \backslash q_2$ & 10 & 20 & 30 & $\min$ \\ \midrule
10 & $-\frac12$ & \textbf{3} & 1 & $-0.5$ \\
20 & 2 & --1 & \underline{0} & $-1$ \\ \bottomrule
\end{tabular}
""")
