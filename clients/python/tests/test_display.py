"""Plots, and the report in a notebook."""

import io
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
import sklearn
from conftest import ROOT
from matplotlib import pyplot

from turboband import TurboRegressor, load


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def tags(page):
    found = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, dict(attributes)))
    parser.feed(page)
    return found


def test_a_plot_draws_each_curve_of_the_bands(fitted):
    figure = fitted.plot()
    ranked = pd.DataFrame(fitted.summary_["variables"]).sort_values("estimate_importance", ascending=False)
    assert [panel.get_xlabel() for panel in figure.axes] == list(ranked["name"])
    assert [panel.get_xlabel() for panel in fitted.plot(["wind", "temp"]).axes] == ["wind", "temp"]
    _, panel = pyplot.subplots()
    for slopes, table in ((False, fitted.bands_), (True, fitted.slopes_)):
        panel.clear()
        assert fitted.plot("temp", slopes=slopes, ax=panel) is panel.figure
        curve = table.query("variable == 'temp'")
        np.testing.assert_array_equal(panel.lines[1].get_xydata(), curve[["x", "estimate"]])
        assert set(panel.collections[0].get_paths()[0].vertices[:, 1]) == {*curve["lower"], *curve["upper"]}
    with pytest.raises(ValueError, match="features is 'heat': choose from"):
        fitted.plot("heat")


@pytest.mark.parametrize("replicates", [0, 4])
def test_a_plot_of_labels_dates_and_gaps(small, replicates):
    X, y = small
    X[r"$\price$"] = [r"$\low$", "_high"] * 40
    X["day"] = pd.date_range("2024-01-01", periods=80)
    X.loc[::7, ["a", "day"]] = None
    figure = TurboRegressor(replicates=replicates, missing="model").fit(X, y).plot()
    figure.savefig(io.BytesIO())  # which would fail on a name that was taken for a formula
    panels = {panel.get_xlabel(): panel for panel in figure.axes}
    assert panels["a"].get_title("right").startswith("if missing: ")
    assert [label.get_text() for label in panels[r"$\price$"].get_xticklabels()] == [r"$\low$", "_high"]


def test_a_plot_of_an_earlier_release_goes_by_the_fits_importance():
    model = load(ROOT / "e2e" / "testdata" / "folder-2" / "mars")
    ranked = pd.DataFrame(model.summary_["variables"]).sort_values("importance", ascending=False)
    assert [panel.get_xlabel() for panel in model.plot().axes] == list(ranked["name"])


def test_a_notebook_gets_the_report_in_a_sandbox(small):
    X, y = small
    model = TurboRegressor(replicates=4)
    assert "iframe" not in model._repr_html_() + model._repr_mimebundle_()["text/html"]
    model.fit(X.rename(columns={"a": '"><script>alert(1)</script>'}), y)
    assert model._repr_mimebundle_()["text/html"] == model._repr_html_()
    [(tag, frame)] = tags(model._repr_html_())
    assert (tag, frame["sandbox"]) == ("iframe", "")
    inside = tags(frame["srcdoc"])
    assert "figure" in dict(inside) and "script" not in dict(inside)
    links = [attributes["href"] for tag, attributes in inside if tag == "a" and "href" in attributes]
    assert links and all(link.startswith("about:srcdoc#") for link in links)
    with sklearn.config_context(display="text"):
        assert not hasattr(model, "_repr_html_")
        assert list(model._repr_mimebundle_()) == ["text/plain"]
