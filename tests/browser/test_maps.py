import json

import pytest

from tests.files.test_maps import BENT, DEGREE_KM, MAP


def test_from_a_kml_file_to_a_solved_design_on_its_routes(server, visit):
    tab = visit(server.url + "/problem")
    with tab.rerun():
        file = {"name": "fibre.kml", "mimeType": "application/xml", "buffer": MAP.encode()}
        tab.page.locator("input[type=file]").first.set_input_files(file)
    tab.sees("3 nodes, 2 links that could be built, 1 existing link")
    tab.click("link", "Design")
    tab.click("button", "Solve")
    tab.sees("All 2 goals met for 333.57 km")
    corners = tab.page.locator(".js-plotly-plot").first.evaluate(
        """plot => plot.calcdata[plot.data.findIndex(trace => trace.name === "New")]
            .filter(point => Number.isFinite(point.x)).map(point => [point.x, point.y])"""
    )
    for corner in BENT:  # near the equator, the map's units are degrees
        assert pytest.approx(corner, abs=1e-3) in corners
    tab.unfold("Download")
    features = json.loads(tab.download("GeoJSON"))["features"]
    (rail,) = (each for each in features if {*map(each["properties"].get, ("from", "to"))} == {"A", "C"})
    assert rail["geometry"]["coordinates"] == list(map(list, BENT))
    assert rail["properties"]["cost"] == pytest.approx(2 * DEGREE_KM, 1e-3)
