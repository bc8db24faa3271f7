"""`parbb traffic`: the user equilibrium of a road network."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from parbb.cli.flags import Encoding
from parbb.cli.output import Output
from parbb.cli.progress import showing_progress
from parbb.formats.writing import write_csv, write_json, write_table

if TYPE_CHECKING:
    from parbb.traffic.result import TrafficProgress, TrafficResult


_log = logging.getLogger(__name__)


def _amount(help: str, metavar: str = "NUMBER") -> typer.models.OptionInfo:
    return typer.Option(min=0, metavar=metavar, help=help)


def command(
    net: Annotated[Path, typer.Argument(metavar="NET", help="The links, in TNTP format.")],
    trips: Annotated[Path, typer.Argument(metavar="TRIPS", help="The demand, in TNTP format.")],
    output: Output,
    gap: Annotated[float, _amount("Stop at this relative gap.")] = 1e-8,
    method: Annotated[
        str,
        typer.Option(metavar="projection|dual", help="Gradient projection, or Itoh's dual method."),
    ] = "projection",
    penalty: Annotated[
        float | None, _amount("The dual method's penalty. Default: fitted to the network.")
    ] = None,
    toll_weight: Annotated[
        float | None, _amount("The cost of a unit of toll. Default: <TOLL FACTOR>, or 0.")
    ] = None,
    distance_weight: Annotated[
        float | None, _amount("The cost of a unit of length. Default: <DISTANCE FACTOR>, or 0.")
    ] = None,
    iteration_limit: Annotated[int, _amount("Stop after this many iterations.", "N")] = 10_000,
    time_limit: Annotated[float | None, _amount("Stop after this long.", "SECONDS")] = None,
    encoding: Encoding = None,
) -> "TrafficResult":
    """Find the link flows at which no driver gains by taking another route.

    The relative gap is the share of the total cost that drivers would save on the cheapest routes.

    \b
    Example:
      parbb traffic examples/braess_net.tntp examples/braess_trips.tntp
      parbb traffic city_net.tntp city_trips.tntp --gap 1e-11 --output flows.csv
    """
    from parbb.formats.tntp import read_network

    network = read_network(
        net, trips, toll_weight=toll_weight, distance_weight=distance_weight, encoding=encoding
    )
    from parbb.traffic.solve import traffic_equilibrium

    with showing_progress(enabled=not output.quiet, describe=_describe) as progress:
        result = traffic_equilibrium(
            network,
            gap=gap,
            method=method,
            penalty=penalty,
            iteration_limit=iteration_limit,
            time_limit=time_limit,
            progress=progress,
        )
    report(result, output)
    return result


def _describe(progress: "TrafficProgress") -> str:
    return f"relative gap {progress.relative_gap:.2e} at iteration {progress.iterations:,}"


def report(result: "TrafficResult", output: Output) -> None:
    from parbb.traffic.result import LINK_HEADER, link_rows, summary

    with output.text() as stream:
        if output.format == "json":
            write_json(stream, _members(result))
        elif output.format == "csv":
            write_csv(stream, [LINK_HEADER, *link_rows(result)])
        else:
            rows = ((*ends, f"{x:.3f}", f"{cost:.7g}") for *ends, x, cost in link_rows(result))
            write_table(stream, LINK_HEADER, rows, align=">>>>")
            stream.write(f"\n{summary(result)}\n")
    if output.format == "csv":
        _log.info("%s", summary(result))


def _members(result: "TrafficResult") -> dict[str, object]:
    return {
        "status": result.status,
        "objective": result.objective,
        "relative_gap": result.relative_gap,
        "total_cost": result.total_cost,
        "iterations": result.iterations,
        "seconds": result.seconds,
        "links": result.network.links,
        "flows": result.flows,
        "costs": result.costs,
    }
