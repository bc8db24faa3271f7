import gzip

import pytest

from parbb import InputError, read_network, traffic_equilibrium
from tests.formats.fuzzing import fuzz

NET = """<NUMBER OF NODES> 5\t\t
<FIRST THRU NODE> 3
<NUMBER OF LINKS> 4
<ORIGINAL HEADER>~ Tail Head ;
<END OF METADATA>

~\ttail\thead\tcapacity\tlength\ttime\tb\tpower\tspeed\ttoll\ttype\t;
\t1\t3\t1500.5\t2\t1.5\t0.15\t4\t0\t0\t1\t;
\t3\t2\t2E3\t3\t2.5\t0.15\t4\t0\t10\t1\t;
\t3\t2\t1\t4\t6\t0\t0\t0\t0\t1\t;
\t2\t1\t900\t5\t4\t0.5\t2.5\t0\t0\t1;
"""
TRIPS = """<TOTAL OD FLOW> 4207.5
<END OF METADATA>

Origin \t1
    1 :      7.0;     2 :   4000.5;
Origin 2
1:200; 2 : 0;
Origin 3
"""
AS_SAVED = {
    "Windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "spaces": lambda text: text.replace("\t", "  ").strip().encode(),
    "decimal commas": lambda text: text.replace(".", ",").encode(),
    "title": lambda text: f"Our town\n\n{text}".encode(),
    "lower case": lambda text: text.lower().encode(),
    "no semicolons": lambda text: text.replace(";", " ").encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(net=NET, trips=TRIPS, save=str.encode, **options):
        (tmp_path / "net.tntp").write_bytes(save(net))
        (tmp_path / "trips.tntp").write_bytes(save(trips))
        return read_network(tmp_path / "net.tntp", tmp_path / "trips.tntp", **options)

    return read


@pytest.mark.parametrize("save", [str.encode, *AS_SAVED.values()], ids=["plain", *AS_SAVED])
def test_every_field_is_read_however_the_file_was_saved(read, save):
    network = read(save=save)
    assert network.links == ((1, 3), (3, 2), (3, 2), (2, 1))
    assert network.capacity.tolist() == [1500.5, 2000, 1, 900]
    assert network.free_flow_time.tolist() == [1.5, 2.5, 6, 4]
    assert network.b.tolist() == [0.15, 0.15, 0, 0.5]
    assert network.power.tolist() == [4, 4, 0, 2.5]
    assert not network.fixed_cost.any()
    assert network.centroids == {1, 2}
    assert network.demand == {(1, 2): 4000.5, (2, 1): 200}


def test_weights_come_from_the_caller_or_else_the_file(read):
    weighted = "<TOLL FACTOR> 0.5\n<DISTANCE FACTOR> 2\n" + NET
    assert read(weighted).fixed_cost.tolist() == [4, 11, 8, 10]
    assert read(weighted, distance_weight=0).fixed_cost.tolist() == [0, 5, 0, 0]


def test_metadata_and_the_last_columns_may_be_missing(read):
    network = read("1 2 100 1 5 0.15 4", "Origin 1\n2 : 3")
    assert (network.links, network.demand) == (((1, 2),), {(1, 2): 3})


def test_trips_that_miss_their_declared_total_draw_a_warning(read, caplog):
    read(trips=TRIPS.replace("1:200;", ""))
    assert "is 4207.5, but the trips add up to 4007.5" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2E3", "wide", "line 9: 'wide' is not a finite number, as the capacity"),
        ("2E3", "inf", "line 9: 'inf' is not a finite"),
        ("2E3", "0", "line 9: its capacity is 0"),
        ("2E3", "2,000", "line 9: the comma in 2,000 may mark"),
        ("1500.5", "1\u202f500,5", "line 8: '1 500,5' may be one number or two"),
        ("\t2E3", "", "line 9: 9 fields where the rows above have 10"),
        ("\t2.5\t0.15", "\t-2.5\t0.15", "line 9: its free_flow_time is negative"),
        ("\t2\t1\t900", "\t2\t1.5\t900", "line 11: '1.5' is not the number of a node"),
        ("\t4\t0.5\t2.5\t0\t0\t1;", "", "line 11: a link needs tail, head"),
        ("LINKS> 4", "LINKS> 5", "is 5, but the rows count 4"),
        (NET, "", "there are no links"),
        (NET, TRIPS, "line 4: these are trips"),
    ],
)
def test_a_bad_link_is_named(read, old, new, message):
    with pytest.raises(InputError, match=f"net.tntp.*{message}"):
        read(net=NET.replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1:200", "1 200", "line 7: '1 200; 2 : 0' is not of the form"),
        ("1:200", "1:-200", "line 7: the trips from 2 to 1 are negative"),
        ("1:200", "9:200", "line 7: .* 9 is on no link"),
        ("Origin 2", "Origin 1", "line 7: the trips from 1 to 1 are given a second time"),
        ("Origin 2", "Origin two", "line 6: 'two' is not"),
        ("Origin \t1", "", 'line 5: .* stands where "Origin"'),
        (TRIPS, "", "there are no trips"),
    ],
)
def test_bad_trips_are_named(read, old, new, message):
    with pytest.raises(InputError, match=f"trips.tntp.*{message}"):
        read(trips=TRIPS.replace(old, new))


@pytest.mark.parametrize(("name", "sample"), [("net", NET), ("trips", TRIPS)], ids=["net", "trips"])
def test_damaged_files_are_refused_or_solved(read, tmp_path, name, sample):
    traffic_equilibrium(read())  # compiles, which the fuzzer would take for a hang

    def solve(path):
        network = read_network(tmp_path / "net.tntp", tmp_path / "trips.tntp")
        assert 0 <= traffic_equilibrium(network, iteration_limit=3).relative_gap <= 1

    fuzz(solve, [sample], tmp_path / f"{name}.tntp")


def _times(tmp_path, header, row):
    (tmp_path / "n.tntp").write_text(f"<END OF METADATA>\n{header}\n{row} ;\n")
    (tmp_path / "t.tntp").write_text("Origin 1\n2 : 10;\n")
    network = read_network(tmp_path / "n.tntp", tmp_path / "t.tntp")
    return traffic_equilibrium(network).costs.tolist()


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("~ init_node term_node capacity length free_flow_time b power ;", "1 2 5 7 3 0.5 2"),
        ("~ init_node term_node length capacity free_flow_time b power ;", "1 2 7 5 3 0.5 2"),
        ("~ Term node Init node Power B Free Flow Time (min) Length Capacity", "2 1 2 0.5 3 7 5"),
        ("id\tfrom\tto\tcapacity\tlength\tfftt\talpha\tbeta", "9\t1\t2\t5\t7\t3\t0.5\t2"),
        ("~ capacity in veh/h, free flow time in minutes and length in miles", "1 2 5 7 3 0.5 2"),
    ],
)
def test_the_header_orders_the_columns(tmp_path, header, row):
    assert _times(tmp_path, header, row) == pytest.approx([3 * (1 + 0.5 * (10 / 5) ** 2)])


def test_a_header_in_another_order_must_name_every_column(tmp_path):
    with pytest.raises(InputError, match=r"line 2.*unusual order.*capacity"):
        _times(tmp_path, "~ tail head length volume time b power", "1 2 7 5 3 0.5 2")
