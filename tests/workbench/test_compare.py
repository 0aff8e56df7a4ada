"""Simulating codes side by side."""

import csv
from pathlib import Path
from xml.etree import ElementTree

import pytest
from page import Page

SVG = "{http://www.w3.org/2000/svg}"


def simulate(page: Page, points: str) -> None:
    page.type("Points", points)
    page.click("Simulate")
    page.sees("has ended", "#announcer")


def test_curves_are_drawn_with_intervals_and_theory(page: Page) -> None:
    page.open("#/compare?code=hamming-7-4&code=golay-23-12")
    page.choose("Channel", "Bit flips (BSC)")
    page.type("Points", "0.1 0.05")
    page.click("Simulate")
    page.sees("has ended", "#announcer")
    page.click("Frame error rate")
    assert len(page.all(".chart .marker")) == len(page.all(".chart .interval")) == 4
    assert [len((line.get_dom_attribute("points") or "").split()) for line in page.all(".chart .theory")] == [2, 2]
    at_low_noise, at_high_noise = (marker.location for marker in page.all(".chart .curve-0 .marker"))
    assert at_low_noise["x"] < at_high_noise["x"] and at_low_noise["y"] > at_high_noise["y"]
    # The Golay code has the lower rate, so its limit lies at more noise.
    hamming, golay = (line.rect["x"] for line in page.all(".chart .limit"))
    assert at_low_noise["x"] < hamming < golay and page.texts(".chart .limit")[1] == "Shannon limit: 0.103"
    page.click("The numbers")
    # Two or more errors in seven bits: 1 - 0.9^7 - 7 * 0.1 * 0.9^6.
    page.sees("1.50e-1 (exact)", "table")


def test_a_long_simulation_is_plotted_as_it_runs_and_can_be_stopped(page: Page) -> None:
    page.expected_statuses = {404}
    page.open("#/compare?code=ccsds-conv&code=no-such-code")
    page.type("Points", "1 12")
    page.type("Most bits a point", "100000000000")
    page.click("Simulate")
    page.sees("no-such-code", "[role=alert]")
    page.until(lambda: page.all(".chart .marker"), "a first point")
    page.click("Stop")
    page.sees("stopped at", ".legend")


def test_a_point_without_errors_lies_below_every_measured_rate(page: Page) -> None:
    page.open("#/compare?code=hamming-7-4&code=ccsds-conv")
    page.type("Most bits a point", "100000")
    simulate(page, "6")
    [hamming], [errorless] = page.all(".chart .curve-0 .interval"), page.all(".chart .curve-1 .errorless")
    assert errorless.rect["y"] > hamming.rect["y"] + hamming.rect["height"]
    page.sees("6: no errors, so below", ".errorless")


def test_the_servers_plot_puts_a_point_without_errors_on_the_axis(page: Page) -> None:
    answer = page.call("simulate", code="ccsds-conv", points=[2, 6], max_bits=100000, formats=["SVG"])
    assert [point["bit_errors"] == "0" for point in answer["points"]] == [False, True]
    plot = ElementTree.fromstring(answer["svg"])
    lowest_dot = max(float(dot.attrib["cy"]) for dot in plot.iter(f"{SVG}circle"))
    corners = [corner for arrow in plot.iter(f"{SVG}polygon") for corner in arrow.attrib["points"].split()]
    # One for bits, one for frames, and one in the key.
    assert len(corners) == 9 and min(float(corner.split(",")[1]) for corner in corners) > lowest_dot


def test_ranges_and_both_decisions_are_plotted_and_downloaded(page: Page, tmp_path: Path) -> None:
    page.open("#/compare?code=conv-7-5")
    page.choose("Decisions", "Soft and hard, side by side")
    simulate(page, "0:0.1:0.3, 3:-1:2 1:2")
    assert len(page.all(".chart .soft .marker")) == len(page.all(".chart .hard .marker")) == 7
    rows = list(csv.DictReader(page.download("Download CSV", tmp_path / "error-rates.csv").decode().splitlines()))
    soft, hard = ([row for row in rows if row["decisions"] == kind] for kind in ("soft", "hard"))
    assert [row["point"] for row in soft] == ["0", "0.1", "0.2", "0.3", "3", "2", "1"]
    assert all(float(ours["ber"]) < float(theirs["ber"]) for ours, theirs in zip(soft, hard, strict=True))
    assert {row["code"] for row in rows} == {"conv-7-5@1"}

    drawing = ElementTree.fromstring(page.download("Download SVG", tmp_path / "error-rates.svg"))
    assert {"conv-7-5, soft", "conv-7-5, hard", "Eb/N0 (dB)"} <= {text.text for text in drawing.iter(f"{SVG}text")}
    lines = [line for line in drawing.iter(f"{SVG}polyline") if line.get("class") == "measured"]
    assert [line.get("stroke") for line in lines] == ["rgb(36, 103, 209)"] * 2

    page.choose("Channel", "Erasures (BEC)")
    page.type("Points", "0.4")
    page.click("Simulate")
    page.until(lambda: len(page.all(".chart .marker")) == 1, "one curve, since an erasure channel has no decisions")


@pytest.mark.parametrize(
    ("points", "complaint"),
    [("0:0:6", "never reaches"), ("6:0", "never reaches"), ("0:1e-9:6", "too many"), ("1:x", "neither a number")],
)
def test_a_bad_range_is_explained(page: Page, points: str, complaint: str) -> None:
    page.open("#/compare")
    page.type("Points", points)
    page.click("Simulate")
    page.sees(complaint, "[role=alert]")
    assert page.all("[aria-invalid=true]") == [page.field("Points")]
