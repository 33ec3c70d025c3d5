"""Random networks, written in each format and read back. What we don't export is written by NetworkX or by hand."""

import io
import itertools
import json
import random
import zipfile
from xml.sax.saxutils import escape, quoteattr

import networkx as nx
import numpy as np
import pytest

import ntdcore
from ntdcore.analysis.by_hand import result_by_hand
from ntdcore.readers.files import read_source
from ntdcore.readers.folders import problem_from_source
from ntdcore.readers.source import Source
from tests import oracle
from tests.conftest import ODD_NAMES
from tests.files.test_folders import assert_same, round_trip

NAMES = (*ODD_NAMES, "Köln", "]]>", 'a "b"', "7", "北京")
SEEDS = range(12)


def random_network(seed):
    """Sites with places, and links with a capacity, a length and an availability."""
    rng, graph = random.Random(seed), nx.Graph()
    for name in rng.sample(NAMES, rng.randint(3, 7)):
        graph.add_node(name, latitude=round(rng.uniform(-60, 60), 4), longitude=round(rng.uniform(-170, 170), 4))
    for a, b in rng.sample(list(itertools.combinations(graph, 2)), len(graph)):
        graph.add_edge(a, b, capacity=rng.choice([2.5, 10.0, 400.0]), length=rng.randint(1, 4000) / 4)
        graph.edges[a, b]["availability"] = 1 - rng.randint(1, 99) / 1000
    return graph


def assert_holds(data, graph, *keys):
    found = read_source(Source("any", data if isinstance(data, bytes) else data.encode())).to_dict()
    assert {site["name"]: (site["latitude"], site["longitude"]) for site in found["sites"]} == {
        name: (own["latitude"], own["longitude"]) for name, own in graph.nodes.items()
    }
    assert len(found["links"]) == len(graph.edges)
    for link in found["links"]:
        own = graph.edges[link["from"], link["to"]]
        assert [link[key] for key in keys] == pytest.approx([own[key] for key in keys])
    return found


@pytest.mark.parametrize("seed", SEEDS)
def test_what_networkx_writes(seed):
    graph = random_network(seed)
    written = graph.to_directed() if seed % 2 else graph
    as_json = json.dumps(nx.node_link_data(written, edges="links" if seed % 3 else "edges"))
    for text in (as_json, "\n".join(nx.generate_gml(written)), "\n".join(nx.generate_graphml(written))):
        assert assert_holds(text, graph, "capacity", "length", "availability")["warnings"] == []


def gnpy_json(graph):
    """Each direction of a link is two fibres, one in km and one in metres, with an amplifier between."""
    elements, chains = [], []
    for name, place in graph.nodes.items():
        elements.append({"uid": f"roadm {name}", "type": "Roadm", "metadata": {"location": {"city": name, **place}}})
        elements.append({"uid": f"trx {name}", "type": "Transceiver"})
        chains.append([f"roadm {name}", f"trx {name}", f"roadm {name}"])
    for number, (a, b, km) in enumerate(graph.to_directed().edges(data="length")):
        parts = [
            {"uid": f"f{number}", "type": "Fiber", "params": {"length": km / 4, "length_units": "km"}},
            {"uid": f"e{number}", "type": "Edfa"},
            {"uid": f"g{number}", "type": "RamanFiber", "params": {"length": 750 * km, "length_units": "m"}},
        ]
        elements += parts
        chains.append([f"roadm {a}", *(part["uid"] for part in parts), f"roadm {b}"])
    connections = [{"from_node": a, "to_node": b} for chain in chains for a, b in itertools.pairwise(chain)]
    return json.dumps({"elements": elements, "connections": connections})


@pytest.mark.parametrize("seed", SEEDS)
def test_gnpys_json(seed):
    assert_holds(gnpy_json(graph := random_network(seed)), graph, "length")


def sndlib_xml(graph):
    """Each link also carries a demand of half its capacity."""
    nodes, links, demands = "", "", ""
    for name, at in graph.nodes.items():
        nodes += f"<node id={quoteattr(name)}><coordinates><x>{at['longitude']}</x><y>{at['latitude']}</y>"
        nodes += "</coordinates></node>"
    for a, b, capacity in graph.edges(data="capacity"):
        ends = f"<source>{escape(a)}</source><target>{escape(b)}</target>"
        links += f"<link>{ends}<preInstalledModule><capacity>{capacity}</capacity></preInstalledModule></link>"
        demands += f"<demand>{ends}<demandValue>{capacity / 2}</demandValue></demand>"
    return (
        '<network xmlns="http://sndlib.zib.de/network"><networkStructure><nodes coordinatesType="geographical">'
        f"{nodes}</nodes><links>{links}</links></networkStructure><demands>{demands}</demands></network>"
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_sndlibs_xml(seed):
    found = assert_holds(sndlib_xml(graph := random_network(seed)), graph, "capacity")
    assert {(each["from"], each["to"]): 2 * each["value"] for each in found["demands"]} == nx.get_edge_attributes(
        graph, "capacity"
    )


def mapped_problem(seed):
    """A problem with parallel links, failing sites, bent routes, and zones of both shapes."""
    rng = np.random.default_rng(seed)
    problem = oracle.random_problem(seed, nodes=4 + seed % 3, groups=seed % 3, parallel=seed % 3, sites=seed % 2)
    places = (rng.uniform(-2, 2, (len(problem.nodes), 2)) + rng.uniform(-60, 60, 2)).round(5)
    routes = []
    for row in list(problem.usable.table)[:: 1 + seed % 2]:
        a, b = places[[problem.index(row.source), problem.index(row.target)]]
        routes.append(ntdcore.Route(row.source, row.target, [a, (a + b) / 2 + rng.uniform(-0.3, 0.3, 2), b], row.id))
    square = places[0] + [(0.2, 0.2), (0.2, 1), (1, 1), (1, 0.2)]
    zones = [
        ntdcore.RiskZone(ODD_NAMES[1], "flood", 0.99, circles=((*places.mean(axis=0), 40),)),
        ntdcore.RiskZone(ODD_NAMES[0], "", 0.9, polygons=((square, (square + square.mean(axis=0)) / 2),)),
    ]
    return problem.replace(positions=places, routes=routes, zones=zones[: seed % 3])


@pytest.mark.parametrize("seed", SEEDS)
def test_routes_zones_and_planes_survive_a_folder(seed, tmp_path):
    assert_same(problem := mapped_problem(seed), round_trip(problem, tmp_path / "map.zip"))
    flat = oracle.random_problem(seed).replace(positions=None, plane=np.random.default_rng(seed).random((5, 2)) * 20)
    assert_same(flat, round_trip(flat, tmp_path / "plane"))


def design_kmz(result):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("doc.kml", ntdcore.design_kml(result))
    return out.getvalue()


@pytest.mark.parametrize("export", [ntdcore.design_geojson, ntdcore.design_kml, design_kmz, ntdcore.design_graphml])
@pytest.mark.parametrize("seed", SEEDS)
def test_an_export_reads_back_as_the_design_and_as_a_network(seed, export, tmp_path):
    problem = mapped_problem(seed)
    result = result_by_hand(problem, oracle.random_design(problem, seed, 5))
    (path := tmp_path / "design").write_bytes(export(result))
    assert ntdcore.evaluate(problem, ntdcore.load_design(path, problem)).links == result.evaluation.links
    again = problem_from_source(Source("design", path.read_bytes()))
    assert again.nodes == problem.nodes
    np.testing.assert_array_equal(again.positions, problem.positions)
    np.testing.assert_allclose(again.site_failure, problem.site_failure, atol=1e-15)

    def facts(links):
        return {link.key: (link.availability, link.capacity, set(link.groups)) for link in links}

    assert facts(ntdcore.evaluate(again).links) == facts(result.evaluation.links)
    if export is not ntdcore.design_graphml:
        lengths = {route.key: route.km for route in again.routes}
        assert again.zones == problem.zones
        assert all(lengths.get(route.key, route.km) == pytest.approx(route.km) for route in problem.routes)


def test_names_stay_text_on_a_map(odd_result):
    problem = odd_result.problem.replace(positions=[(50, 4), (51, 5), (52, 4), (51, 3)])
    result = result_by_hand(problem, odd_result.design)
    kml, features = ntdcore.design_kml(result), json.loads(ntdcore.design_geojson(result))["features"]
    assert (b"<b>" in kml, b"<i>" in kml, b"<description" in kml) == (False, False, False)
    assert tuple(feature["properties"]["name"] for feature in features[:4]) == ODD_NAMES
    assert problem_from_source(Source("odd.kml", kml)).nodes == ODD_NAMES
    with pytest.raises(ntdcore.InputError, match="latitudes and longitudes"):
        ntdcore.design_kml(odd_result)
