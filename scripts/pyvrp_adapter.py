"""Runs PyVRP as an external solver: pyvrp_adapter.py INSTANCE SECONDS SEED SOLUTION

PyVRP keeps its default parameters. Its clock starts with its first iteration, so imports, reading and
its own set-up are free. It solves every problem but MPDPSL.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pyvrp
import vrplib
from numpy.typing import NDArray
from pyvrp.stop import MaxRuntime

# PyVRP works in integers. Loads are scaled too, or its penalties would weigh them too little.
SCALE = 1000
# Beyond this, sums of scaled values could overflow.
NEVER = 2**44

Instance = dict[str, Any]


def down(value: float) -> int:
    return int(min(np.floor(value * SCALE + 1e-6), NEVER))


def up(value: float) -> int:
    return int(np.ceil(value * SCALE - 1e-6))


def distances(instance: Instance) -> NDArray[np.float64]:
    if instance["edge_weight_type"] == "EXPLICIT":
        return np.asarray(instance["edge_weight"], dtype=float).reshape(instance["dimension"], -1)
    places = np.asarray(instance["node_coord"], dtype=float)
    exact: NDArray[np.float64] = np.linalg.norm(places[:, None] - places[None, :], axis=-1)
    rounded = {"nearest": np.floor(exact + 0.5), "dimacs": np.floor(exact * 10) / 10}
    return rounded.get(instance.get("rounding", ""), exact)


def requests(instance: Instance, prize_weight: float) -> tuple[list[pyvrp.Client], list[pyvrp.Shipment]]:
    rows, has_windows = instance["pickup_and_delivery"], "TW" in instance["type"]
    required = "prize" not in instance
    prizes = [0] * len(rows) if required else [round(prize * prize_weight * SCALE) for prize in instance["prize"]]

    def timing(node: int) -> tuple[int, int, int]:
        _, early, late, service, _, _ = rows[node]
        return up(early), down(late) if has_windows else NEVER, up(service)

    clients, shipments = [], []
    for node, (demand, _, _, _, a, b) in list(enumerate(rows))[1:]:
        early, late, service = timing(node)
        if instance["type"] == "VRPSPD" or a == b == 0:
            collect, deliver = (a, b) if instance["type"] == "VRPSPD" else (max(demand, 0), max(-demand, 0))
            loads = [up(deliver)], [up(collect)]
            clients.append(pyvrp.Client(node, *loads, service, early, late, 0, prizes[node], required))
        elif b > 0:
            end = int(b) - 1
            prize = prizes[node] + prizes[end]
            shipments.append(pyvrp.Shipment(node, end, *timing(node), *timing(end), [up(demand)], prize, required))
    return clients, shipments


def model(instance: Instance) -> pyvrp.ProblemData:
    problem, size, matrix = instance["type"], instance["dimension"], distances(instance)
    if problem == "MPDPSL" or np.ndim(instance["capacity"]) > 0:
        sys.exit("this adapter handles neither split loads nor a mixed fleet")
    if "TW" in problem and "distance" in instance:
        sys.exit("PyVRP's route limit counts waiting, and this instance's does not")
    # The first level of a two-level objective must outweigh any detour.
    dominant = 10 * matrix.max()
    clients, shipments = requests(instance, dominant if problem == "SPDPTW" else 1)
    _, opens, closes, *_ = instance["pickup_and_delivery"][0]
    hours = up(opens), down(closes) if "TW" in problem else NEVER
    fleet = pyvrp.VehicleType(
        num_available=instance.get("vehicles", size - 1),
        capacity=[down(instance["capacity"])],
        fixed_cost=up(dominant) if problem == "PDPTW" else 0,
        tw_early=hours[0],
        tw_late=hours[1],
        shift_duration=down(instance.get("distance", NEVER)),
    )
    places = [pyvrp.Location(x, y) for x, y in instance.get("node_coord", np.zeros((size, 2)))]
    np.fill_diagonal(matrix, 0)
    costs: Any = np.round(matrix * SCALE).astype(np.int64)
    # Rounded up, so that what PyVRP takes for feasible is feasible.
    times: Any = np.ceil(matrix / instance.get("speed", 1) * SCALE - 1e-6).astype(np.int64)
    return pyvrp.ProblemData(places, clients, [pyvrp.Depot(0, *hours)], [fleet], [costs], [times], [], shipments)


def visits(data: pyvrp.ProblemData, route: pyvrp.Route) -> list[int]:
    nodes = []
    for activity in route.schedule():
        if activity.is_client():
            nodes.append(data.client(activity.idx).location)
        elif activity.is_shipment():
            shipment = data.shipment(activity.idx)
            nodes.append((shipment.pickup if activity.is_pickup() else shipment.delivery).location)
    return nodes


def main() -> None:
    instance, seconds, seed, solution = sys.argv[1:]
    data = model(vrplib.read_instance(instance, compute_edge_weights=False))
    best = pyvrp.solve(data, MaxRuntime(float(seconds)), seed=int(seed), collect_stats=False).best
    routes = (" ".join(map(str, visits(data, route))) for route in best.routes())
    Path(solution).write_text("".join(f"Route #{k}: {route}\n" for k, route in enumerate(routes, 1)) or "Cost: 0\n")


if __name__ == "__main__":
    main()
