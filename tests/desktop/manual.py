"""The walk-throughs of the manual, with its pictures."""

from netadjust.ui.map.layout import ELLIPSE_BAR
from qgis.core import QgsLayoutExporter, QgsVectorLayer
from qgis.PyQt.QtWidgets import QComboBox


def _point(layer, name):
    feature = next(feature for feature in layer.getFeatures() if feature["id"] == name)
    return feature["east"], feature["north"]


def from_the_example_through_its_misprint_to_the_export(user):
    assert "Open an example" in user.verdict
    yield from user.open_example("Salto Caxias dam, with a misprint")
    assert user.panel.setup.reading.text() == "Read: 4 points, 19 observations."
    assert user.panel.setup.datum.defect.text() == "Defect 2. The observations leave free: east shift and north shift."
    yield from user.photograph("panel-setup")
    user.click("columns")
    yield from user.settle()
    dialog = user.panel.setup.dialog
    dialog.tabs.setCurrentIndex(1)
    yield from user.photograph("panel-columns", dialog)
    dialog.close()

    yield from user.adjust()
    page = user.table("Observations")
    assert user.panel.banner.level == "bad"
    assert [user.cell(page, 0, name) for name in ("obs_id", "from_id", "to_id")] == ["3", "P4", "P3"]
    yield from user.photograph("panel-blunder")
    user.click_row(page, 0, on_box=True)
    assert "Out of date" in user.verdict
    yield from user.adjust()
    assert user.panel.banner.level == "good"
    assert user.layer("observations").getFeature(3)["status"] == "unused"
    assert not user.session.settings.layers_of("observations")[0].isModified()
    yield from user.photograph("panel-fits")

    source = user.session.settings.layers_of("observations")[0]
    source.startEditing()
    source.changeAttributeValue(3, source.fields().indexOf("value"), "205.771")
    yield from user.adjust()
    assert user.session.settings.left_out == []
    east, north = _point(user.layer("points"), "P4")
    assert abs(east - 1640.6799) + abs(north - 1197.1894) < 1e-3  # Carvajal et al. (2020), table 4

    user.click("keep")
    user.panel.tabs.setCurrentWidget(user.panel.setup)
    user.click(user.panel.setup.datum.buttons["inner"])
    yield from user.settle()
    assert user.session.outcome.summary["datum"] == "inner"
    yield from user.photograph("panel-datum")

    yield from user.save_as("geopackage", "dam")
    yield from user.save_as("shapefiles", "dam")
    for name in ("dam.gpkg|layername=points", "dam.shp"):
        layer = QgsVectorLayer(str(user.folder / name))
        assert (layer.featureCount(), layer.renderer().type()) == (4, "RuleRenderer")
    user.click("layout")
    yield
    (layout,) = user.project.layoutManager().printLayouts()
    assert layout.itemById(ELLIPSE_BAR) is not None
    settings = QgsLayoutExporter.ImageExportSettings()
    settings.dpi = 100
    QgsLayoutExporter(layout).exportToImage(str(user.pictures / "layout.png"), settings)


def _use_tool(user, verb):
    user.panel.tabs.setCurrentWidget(user.panel.tools)
    choice = user.panel.tools.choice
    user.choose(choice, choice.itemText(choice.findData(verb)))
    yield
    user.click(f"run {verb}")
    yield from user.settle()
    assert (user.session.error, user.session.outcome.verb.name) == ("", verb)


def two_epochs_of_a_dam(user):
    yield from user.open_example("Two epochs of a dam")
    yield from user.adjust()
    user.choose(user.panel.setup.pickers["observations"].findChild(QComboBox), "After")
    yield from user.adjust()
    yield from _use_tool(user, "compare")
    assert 0 < len(list(user.layer("displacements").getFeatures("moved = 1"))) < 6
    yield from user.photograph("compare")


def a_straight_traverse_under_four_datums(user):
    yield from user.open_example("Straight traverse under four datums")
    worst = {}
    for fixed in ("1,2", "7,8", "1,15", ""):
        user.panel.tabs.setCurrentIndex(0)
        user.find("adjust fixed-points").focusProxy().setText(fixed)
        if not fixed:
            user.click(user.panel.setup.datum.buttons["inner"])
        yield from user.settle()
        user.session.settings.set_option("precision", "apriori")
        user.session.settings.set_option("ellipse-scale", 2000)
        yield from user.adjust()
        worst[fixed] = max(feature["a"] for feature in user.layer("ellipses").getFeatures())
        user.canvas.setExtent(user.layer("points").extent().buffered(150))
        user.canvas.refresh()
        yield from user.photograph(f"datum-{fixed.replace(',', '-') or 'inner'}", user.canvas, strip=0.42)
    assert worst["1,2"] > worst["7,8"] > worst["1,15"]


def the_other_tools(user):
    yield from user.open_example("Salto Caxias dam")
    for verb in ("loops", "design"):
        yield from _use_tool(user, verb)
    yield from user.adjust()
    yield from _use_tool(user, "transform")
    assert user.session.outcome.summary["datum"] == "inner"
    yield from user.begin()
    yield from user.open_example("The wall of a tank")
    user.choose(user.find("fit shape"), "circle")
    yield from _use_tool(user, "fit")
    assert abs(user.session.outcome.summary["radius"] - 12.5) < 0.01
    yield from user.photograph("fit")


def a_subdivision_in_three_steps(user):
    yield from user.open_example("A subdivision")
    for verb in ("parcels", "adjust", "apply"):
        assert user.panel.tabs.currentWidget() is user.panel.tools
        user.click(f"run {verb}")
        yield from user.settle()
        assert (user.session.error, user.session.outcome.verb.name) == ("", verb)
        yield from user.photograph(f"cadastre-{verb}")
    lots = list(user.layer("moved").getFeatures())
    assert len(lots) == 23
    assert max(abs(lot["area_new"] - float(lot["true_area"])) for lot in lots) < 1
