"""The tandem queue in two event-driven simulators. The tests hold our kernel to the SimPy one.

Each takes one replication's gaps between arrivals and each station's service times, which are
handed out in the order in which services start, and returns the mean time not spent in service.
"""

import numpy as np
import simpy


def simpy_wait(servers, room, gaps, services):
    env = simpy.Environment()
    stations = [simpy.Resource(env, int(c)) for c in servers]
    # A customer needs a place at the next station before it can give up its server.
    places = [simpy.Resource(env, int(c + b)) for c, b in zip(servers[1:], room, strict=True)]
    times = [iter(row.tolist()) for row in services]
    waits = []

    def customer():
        arrived, served, place = env.now, 0.0, None
        for s, station in enumerate(stations):
            server = station.request()
            yield server
            duration = next(times[s])
            served += duration
            yield env.timeout(duration)
            ahead = None
            if s < len(places):
                ahead = places[s].request()
                yield ahead
            station.release(server)
            if place is not None:
                places[s - 1].release(place)
            place = ahead
        waits.append(env.now - arrived - served)

    def source():
        for gap in gaps.tolist():
            yield env.timeout(gap)
            env.process(customer())

    env.process(source())
    env.run()
    return sum(waits) / len(waits)


def ciw_wait(servers, room, gaps, services):
    import ciw

    stations = len(servers)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([*gaps.tolist(), float("inf")])]
        + [None] * (stations - 1),
        service_distributions=[ciw.dists.Sequential(row.tolist()) for row in services],
        number_of_servers=[int(c) for c in servers],
        queue_capacities=[float("inf"), *map(int, room)],
        routing=np.eye(stations, k=1).tolist(),
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(len(gaps), method="Finish")
    records = simulation.get_all_records()
    return sum(record.waiting_time + record.time_blocked for record in records) / len(gaps)
