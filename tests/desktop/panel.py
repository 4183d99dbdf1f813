"""What the panel promises, scene by scene."""

import csv
import json
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import processing
import qgis.utils
from netadjust.core.catalogue import COMPARE, DESIGN
from netadjust.plugin import ROOT
from netadjust.ui.map import looks
from netadjust.ui.map.layout import ELLIPSE_BAR
from netadjust.ui.map.shown import all_shown
from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsGeometry,
    QgsMapRendererSequentialJob,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerUtils,
)
from qgis.gui import QgsAttributeDialog
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from qgis.PyQt.QtGui import QColor, QDragEnterEvent, QDropEvent
from qgis.PyQt.QtWidgets import QAbstractButton, QAction, QApplication, QComboBox, QDockWidget, QLineEdit, QWidget

RELEASED = Path(__file__).parents[1] / "released"
DAM, MISPRINT = "Salto Caxias dam", "Salto Caxias dam, with a misprint"


def _by(layer, name):
    return {feature[name]: feature for feature in layer.getFeatures()}


def _input(user, name):
    return user.session.settings.layers_of(name)[0]


def _use_files(user, points, observations, delimited=False):
    """Writes both as CSV, adds them as QGIS would, and chooses them."""
    for name, rows in (("points", points), ("observations", observations)):
        path = user.folder / f"{name}.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
        source = (f"file://{path}?geomType=none", name, "delimitedtext") if delimited else (str(path), name)
        user.project.addMapLayer(QgsVectorLayer(*source))
        yield
        user.choose(user.panel.setup.pickers[name].findChild(QComboBox), name)
    yield from user.settle()


def _grid(side):
    names = [(i, j) for i in range(side) for j in range(side)]
    points = [[f"{i}/{j}", 100 * i, 100 * j, "EN" * (i + j == 0 or (i, j) == (side - 1, 0))] for i, j in names]
    steps = ((1, 0), (0, 1), (1, 1), (1, -1))
    lines = [
        [f"{i}/{j}", f"{i + a}/{j + b}", round(100 * (a * a + b * b) ** 0.5 + (i * 7 + j * 3 + b) % 5 / 1000, 4), 2]
        for i, j in names
        for a, b in steps
        if i + a < side and 0 <= j + b < side
    ]
    return [["id", "east", "north", "fix"], *points], [["from", "to", "distance", "sd"], *lines]


def _pink_width(user):
    """Of the leftmost ellipse, in pixels."""
    settings = user.canvas.mapSettings()
    settings.setLayers([user.layer("ellipses")])
    settings.setExtent(_by(user.layer("ellipses"), "id")["P6"].geometry().centroid().buffer(150, 4).boundingBox())
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    across = [x for x in range(image.width()) if image.pixelColor(x, image.height() // 2) != QColor("white")]
    return (across[-1] - across[0]) * settings.mapUnitsPerPixel() / settings.devicePixelRatio()


def tables_and_map_point_at_each_other(user):
    yield from user.open_example(MISPRINT)
    yield from user.adjust()
    page, whole = user.table("Observations"), user.canvas.extent()
    user.click_row(page, 0)
    assert [feature["obs_id"] for feature in user.layer("observations").getSelectedFeatures()] == ["3"]
    assert user.canvas.extent().center().distance(whole.center()) > 100
    user.layer("observations").removeSelection()
    user.layer("points").selectByExpression("id = 'P6'")
    page = user.panel.tabs.currentWidget()
    assert user.cell(page, page.view.selectionModel().selectedRows()[0].row(), "id") == "P6"

    page.view.sortByColumn(page.listing.names.index("east"), Qt.SortOrder.AscendingOrder)
    assert [user.cell(page, row, "id") for row in range(4)] == ["P6", "P1", "P3", "P4"]
    yield from user.photograph("points")
    page = user.table("Observations")
    page.find.setText("p4 dist")
    yield from user.wait(lambda: page.model.rowCount() == 3)
    page = user.table("Problems")
    user.click_row(page, 0)
    assert user.layer("observations").selectedFeatureIds() == [3]
    yield from user.photograph("problems")
    user.click(user.find("source", page))
    yield
    assert user.notice == "", user.notice
    (form,) = [one for one in QApplication.topLevelWidgets() if one.inherits("QgsAttributeDialog") and one.isVisible()]
    form = sip.cast(form, QgsAttributeDialog)
    assert form.feature()["value"] == "205.711"
    form.reject()


def choices_reach_the_layers_only_when_asked_and_can_be_undone(user):
    yield from user.open_example(MISPRINT)
    yield from user.adjust()
    user.click_row(user.table("Observations"), 0, on_box=True)
    user.panel.tabs.setCurrentIndex(0)
    user.click("select fixed-points")
    assert "Select points first" in user.notice
    user.layer("points").selectByExpression("id = 'P3'")
    user.click("select fixed-points")
    yield from user.adjust()
    roles = {name: row["role"] for name, row in _by(user.layer("points"), "id").items()}
    assert (roles["P1"], roles["P3"], user.panel.banner.level) == ("free", "fixed", "good")
    points, lines = _input(user, "points"), _input(user, "observations")
    assert not (points.isEditable() or lines.isEditable())

    user.click("write")
    assert [feature["value"] for feature in lines.getFeatures("\"use\" = 'false'")] == ["205.711"]
    assert [feature["id"] for feature in points.getFeatures("\"fix\" = 'true'")] == ["P3"]
    assert (user.session.settings.left_out, user.session.settings.options_of()) == ([], {})
    before = user.session.outcome.summary["vtpv"]
    yield from user.adjust()
    assert abs(user.session.outcome.summary["vtpv"] - before) < 1e-9
    lines.undoStack().undo()
    yield from user.adjust()
    assert user.panel.banner.level == "bad"


def an_unticked_row_is_followed_when_others_are_deleted(user):
    yield from user.open_example(MISPRINT)
    yield from user.adjust()
    user.click_row(user.table("Observations"), 0, on_box=True)
    lines = _input(user, "observations")
    lines.startEditing()
    lines.deleteFeature(1)
    yield from user.adjust()
    (unused,) = user.layer("observations").getFeatures("status = 'unused'")
    assert (unused["obs_id"], unused["observed"]) == ("2", 205.711)
    user.click_row(page := user.table("Observations"), list(page.model.rows).index(1), on_box=True)
    assert user.session.settings.left_out == []


def a_new_run_keeps_the_layers_and_their_styling(user):
    yield from user.open_example(DAM)
    yield from user.adjust()
    layers = user.session.layers()
    fixed = next(rule for rule in layers["points"].renderer().rootRule().children() if rule.label() == "Fixed")
    fixed.symbol().setColor(QColor("#123456"))
    layers["points"].setName("Pillars")
    user.pick("show", "Colour lines by redundancy")
    user.pick("show", "Shifts from the given coordinates")
    user.pick("show", "Relative ellipses")
    yield from user.photograph("redundancy")
    user.panel.tabs.setCurrentIndex(0)
    user.choose(user.find("adjust length-sd-unit"), "cm")
    yield from user.adjust()
    assert (user.session.layers(), layers["points"].name()) == (layers, "Pillars")
    rules = {rule.label(): rule for rule in layers["points"].renderer().rootRule().children()}
    assert rules["Fixed"].symbol().color().name() == "#123456"
    assert layers["points"].attributeAlias(layers["points"].fields().indexOf("sd_east")) == "SD east (cm)"
    assert "(cm)" in layers["points"].mapTipTemplate()
    assert looks.has_other_style(layers["observations"]) and looks.is_rule_shown(layers["points"], "shifts")
    assert len(user.project.attachedFiles()) - len(_others(user.project)) == 3  # the example, a package, a report


def _others(project):
    return [name for name in project.attachedFiles() if "netadjust" not in Path(name).name]


def the_slider_moves_the_ellipses_and_both_their_scale_bars(user):
    yield from user.open_example(DAM)
    yield from user.adjust()
    user.click("layout")
    bar = user.project.layoutManager().printLayouts()[0].itemById(ELLIPSE_BAR)
    stored = _by(user.layer("ellipses"), "id")["P6"]
    assert stored["scale"] == 10_000
    assert abs(_pink_width(user) / stored.geometry().boundingBox().width() - 1) < 0.05
    user.panel.drawing.slider.setValue(user.panel.drawing.slider.value() + 2)
    assert user.panel.drawing.figure.text() == "20,000×"
    assert abs(_pink_width(user) / stored.geometry().boundingBox().width() - 2) < 0.1
    assert user.layer("ellipses").renderer().rootRule().children()[0].label() == "95 %, enlarged 20,000×"
    assert bar.mapUnitsPerScaleBarUnit() == 20
    on_canvas = user.session.scale.bar
    millimetres = float(on_canvas.text.split()[1])
    assert abs(on_canvas.pixels * user.canvas.mapUnitsPerPixel() - 20 * millimetres) < 1e-6
    assert "Out of date" not in user.verdict
    user.click("exaggeration")
    yield from user.settle()
    assert user.session.scale.value == 10_000


def the_project_keeps_the_settings_the_example_and_the_result(user):
    yield from user.open_example(MISPRINT)
    user.choose(user.find("adjust outliers"), "snoop")
    points = _input(user, "points")
    points.startEditing()
    points.changeAttributeValue(2, points.fields().indexOf("datum"), "EN")
    assert points.commitChanges()
    yield from user.adjust()
    verdict, path = user.session.outcome.verdict, user.folder / "dam é.qgz"
    assert user.project.write(str(path))
    yield from user.begin()
    assert user.find("adjust outliers").currentText() == "flag"
    user.iface.addProject(str(shutil.move(path, user.folder)))
    yield from user.settle()
    assert (user.session.outcome.verdict, user.find("adjust outliers").currentText()) == (verdict, "snoop")
    assert _by(_input(user, "points"), "id")["P3"]["datum"] == "EN"
    assert user.layer("observations").getFeature(3)["status"] == "rejected"
    assert "The worst" in user.session.outcome.report.read_text(encoding="utf-8")
    yield from user.photograph("reopened")
    count = user.project.count()
    yield from user.adjust()
    assert user.project.count() == count


def an_outdated_result_says_so_wherever_it_is_seen(user):
    yield from user.open_example(DAM)
    lines = _input(user, "observations")
    lines.startEditing()
    lines.changeAttributeValue(1, lines.fields().indexOf("sd"), "2")
    yield from user.adjust()
    assert lines.commitChanges()
    yield
    assert "Out of date" not in user.verdict
    user.panel.tabs.setCurrentIndex(0)
    user.click(user.panel.setup.datum.buttons["inner"])
    user.click("cancel")
    yield from user.settle()
    assert "Out of date" in user.verdict and user.session.shown().title == "Adjustment (out of date)"
    yield from user.save_as("geopackage", "old")
    assert "out of date" in user.notice
    yield from user.adjust()
    assert user.session.shown().title == "Adjustment"

    user.session.run(DESIGN)
    yield from user.settle()
    user.find("adjust confidence").setText("0,9")
    yield from user.adjust()
    assert sorted(shown.title for shown in all_shown()) == ["Adjustment", "Design (out of date)"]
    lines.reload()
    user.project.write(path := str(user.folder / "dam.qgs"))
    yield from user.begin()
    user.iface.addProject(path)
    yield from user.settle()
    assert user.session.outcome.verb.name == "adjust" and "Out of date" in user.verdict


def each_network_and_epoch_keeps_its_own_choices_and_result(user):
    yield from user.open_example("Two epochs of a dam")
    points, box = _input(user, "points"), user.panel.setup.pickers["observations"].findChild(QComboBox)
    points.setName("Pillars")
    user.find("adjust sd-angle").setText("7")
    yield from user.adjust()
    user.click_row(user.table("Observations"), 0, on_box=True)
    yield from user.adjust()
    user.session.run(COMPARE, {name: [user.session.shown()] for name in ("before", "after")})
    assert "chosen twice" in user.verdict
    user.choose(box, "After")
    yield from user.adjust()
    assert [shown.title for shown in all_shown()] == ["Adjustment, After", "Adjustment, Before"]
    assert user.session.outcome.left_out == []
    user.choose(box, "Before")
    yield from user.open_example(DAM)
    assert user.session.settings.options_of() == {}
    user.choose(user.panel.setup.pickers["points"].findChild(QComboBox), "Pillars")
    yield from user.adjust()
    assert (len(user.session.outcome.left_out), user.session.outcome.summary["sd-angle"]) == (1, 7)

    copy = user.project.addMapLayer(user.layer("observations").clone(), False)
    user.project.layerTreeRoot().insertLayer(0, copy)
    count = user.project.count()
    yield from user.adjust()
    assert user.project.count() == count and list(copy.getFeatures())


def a_comparison_keeps_its_epochs_in_order_and_follows_them(user):
    def compare():
        user.session.run(COMPARE)
        yield from user.settle()
        return _by(user.layer("displacements"), "id")["C4"]["d_north"]

    yield from user.open_example("Two epochs of a dam")
    assert user.notice == ""
    box = user.panel.setup.pickers["observations"].findChild(QComboBox)
    for epoch in ("Before", "After"):
        user.choose(box, epoch)
        yield from user.adjust()
    assert (yield from compare()) < -7
    assert "Made from: Adjustment, Before → Adjustment, After." in user.verdict
    assert "Adjustment, Before.gpkg" in user.session.outcome.report.read_text(encoding="utf-8")
    user.panel.drawing.slider.setValue(30)
    chosen = user.session.scale.value
    user.layer("displacements").selectByExpression("id IN ('R1', 'R2', 'R3')")
    assert user.session.selected_points() == ["R1", "R2", "R3"]

    lines = _input(user, "observations")
    lines.startEditing()
    lines.deleteFeature(1)
    assert "Out of date" in user.verdict and user.session.shown().title == "Deformation (out of date)"
    yield from compare()
    assert "as it rests on Adjustment, After" in user.verdict
    for epoch in ("After", "Before"):
        user.choose(box, epoch)
        yield from user.adjust()
    assert (yield from compare()) < -7
    assert (user.panel.banner.toPlainText().count("Out of date"), user.session.scale.value) == (0, chosen)
    assert [shown.title for shown in all_shown()] == ["Deformation", "Adjustment, After", "Adjustment, Before"]


def a_corrected_record_outdates_the_cadastre_and_rebuilding_keeps_the_choices(user):
    def steps(*verbs):
        for verb in verbs:
            user.panel.tabs.setCurrentWidget(user.panel.tools)
            user.click(f"run {verb}")
            yield from user.settle()

    yield from user.open_example("A subdivision")
    yield from steps("parcels", "adjust")
    user.click_row(user.table("Observations"), 5, on_box=True)
    user.find("adjust confidence").setText("0.99")
    user.session.run(DESIGN)
    yield from user.settle()
    yield from steps("adjust", "apply")
    (boundaries,) = user.project.mapLayersByName("Boundaries")
    boundaries.startEditing()
    boundaries.changeAttributeValue(49, boundaries.fields().indexOf("distance"), "21.00")
    assert boundaries.commitChanges() and all(shown.is_stale for shown in all_shown())
    yield from steps("adjust")
    assert "as it rests on Parcel network" in user.verdict

    user.project.write(path := str(user.folder / "lots.qgz"))
    yield from user.begin()
    user.iface.addProject(path)
    yield from user.settle()
    yield from steps("parcels", "adjust")
    outcome = user.session.outcome
    assert (outcome.summary["rejected_count"], outcome.summary["confidence"], len(outcome.left_out)) == (0, 0.99, 1)
    yield from steps("apply")
    assert user.panel.banner.level == "good" and "Out of date" not in user.verdict
    assert [shown.verb.name for shown in all_shown() if shown.group.isVisible()] == ["apply"]


def a_project_of_format_1_opens_whole(user):
    user.iface.addProject(shutil.copy(RELEASED / "project-1.qgz", str(user.folder)))
    yield from user.settle()
    assert "The network fits." in user.verdict and len(user.session.settings.left_out) == 1
    assert (user.session.scale.value, user.find("adjust confidence").text()) == (5000, "0.99")
    assert [shown.is_live for shown in all_shown()] == [True, False]
    assert all(layer.isValid() and layer.featureCount() for layer in user.project.mapLayers().values())
    before, count = _by(user.layer("points"), "id"), user.project.count()
    yield from user.adjust()
    assert (user.panel.banner.level, user.project.count()) == ("good", count)
    assert abs(_by(user.layer("points"), "id")["P4"]["east"] - before["P4"]["east"]) < 1e-6


def settings_of_a_newer_version_are_left_alone(user):
    newer = json.dumps({"version": 2, "layers": "in some other form"})
    other = QgsProject()
    other.writeEntry("netadjust", "settings", newer)
    other.write(str(user.folder / "newer.qgs"))
    user.iface.addProject(str(user.folder / "newer.qgs"))
    yield
    assert "newer netadjust" in user.verdict
    yield from user.open_example(DAM)
    assert user.project.readEntry("netadjust", "settings")[0] == newer


def columns_can_be_chosen_and_names_stay_text(user):
    names = ["<b>007", "7", "[% 1 %]"]
    points = [["Mark", "Rechts", "Hoch", "fix"], [names[0], 0, 0, "EN"], [names[1], 30, 0, "EN"], [names[2], 0, 40, ""]]
    lines = [["from", "to", "Strecke", "sd"], [names[0], names[2], 40, 2], [names[1], names[2], 50, 2]]
    yield from _use_files(user, points, lines, delimited=True)
    assert "no column" in user.panel.setup.reading.text()
    yield from user.adjust()
    assert (user.panel.banner.level, user.session.outcome) == ("bad", None)
    yield from user.photograph("refused")
    user.click("columns")
    for name, role in (("Rechts", "east"), ("Hoch", "north"), ("Strecke", "distance")):
        yield from user.settle()
        user.choose(user.find(f"role of {name}", user.panel.setup.dialog), role)
    yield from user.settle()
    assert user.panel.setup.dialog.banner.level != "bad"
    user.panel.setup.dialog.close()
    yield from user.adjust()
    layer = user.layer("points")
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    context.setFeature(_by(layer, "id")["<b>007"])
    tip = QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context)
    assert tip.startswith("<b>&lt;b>007</b>") and "East (m)" in tip and "Height" not in tip
    user.click_row(user.table("Observations"), 0, on_box=True)
    user.click("write")
    assert "cannot be edited" in user.notice


def a_network_can_be_drawn(user):
    def fill_in(dialog):
        dialog.file.setFilePath(str(user.folder / "yard"))
        dialog.accept()

    user.answer(fill_in)
    user.click("new")
    yield from user.settle()
    points, lines = _input(user, "points"), _input(user, "observations")
    assert user.project.snappingConfig().individualLayerSettings(points).enabled()

    def draw(layer, wkt, **values):
        layer.startEditing()
        attributes = {layer.fields().indexOf(name): value for name, value in values.items()}
        feature = QgsVectorLayerUtils.createFeature(layer, QgsGeometry.fromWkt(wkt), attributes)
        assert layer.addFeature(feature)
        return feature

    draw(points, "Point(0 0)", fix="EN")
    draw(points, "Point(30 0)", fix="EN")
    draw(points, "Point(0.3 39)")
    draw(lines, "LineString(0 0, 0.3 39)", value="40")
    draw(lines, "LineString(30 0, 0.3 39)", value="50")
    angle = draw(lines, "LineString(0.3 39, 0 0, 30 0)", value="90-00-00")
    form = user.iface.getFeatureForm(lines, angle)
    form.show()
    yield from user.photograph("form", form)
    form.reject()
    yield from user.adjust()
    assert user.session.outcome.summary["dof"] == 1
    new = _by(user.layer("points"), "id")["P3"]
    assert abs(new["east"]) + abs(new["north"] - 40) < 1e-6
    reopened = QgsVectorLayer(f"{user.folder}/yard.gpkg|layername=observations")
    assert reopened.editorWidgetSetup(reopened.fields().indexOf("type")).type() == "ValueMap"


def a_dropped_file_is_imported_with_its_options(user):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(ROOT / "examples" / "jobs" / "chifley-dam.gkf"))])
    how = (Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(user.panel, QDragEnterEvent(QPoint(50, 50), *how))
    QApplication.sendEvent(user.panel, QDropEvent(QPointF(50, 50), *how))
    yield from user.settle()
    assert user.session.outcome.verb.name == "import"
    assert user.session.is_ready and user.session.settings.options_of()
    yield from user.photograph("imported")
    yield from user.adjust()
    assert user.session.outcome.summary["dof"] == 3


def cancelling_and_removing_layers_in_a_run_do_no_harm(user):
    yield from _use_files(user, *_grid(32))
    yield from user.adjust()
    first = user.session.outcome
    yield from user.photograph("thousand")
    user.click(user.panel.adjust)
    user.panel.grab().save(str(user.pictures / "running.png"))
    user.click("cancel")
    yield from user.settle()
    assert user.session.outcome is first and user.layer("points").featureCount() == 1024

    user.click(user.panel.adjust)
    user.project.removeMapLayers([_input(user, "observations").id(), user.layer("ellipses").id()])
    yield from user.settle()
    assert user.session.outcome is not first and user.layer("ellipses").featureCount() == 1022
    assert user.panel.setup.pickers["observations"].values() == []
    assert "Out of date" in user.verdict and not user.panel.adjust.isEnabled()
    user.project.removeAllMapLayers()
    user.click_row(user.table("Points"), 0)
    user.panel.drawing.slider.setValue(3)

    yield from _use_files(user, *_grid(32))
    user.click(user.panel.adjust)
    user.project.clear()
    yield from user.settle()
    assert (user.project.count(), user.session.outcome) == (0, None)


def saving_never_replaces_the_users_layers(user):
    yield from user.open_example(DAM)
    yield from user.adjust()
    yield from user.save_as("geopackage", "dam")
    user.project.addMapLayer(saved := QgsVectorLayer(f"{user.folder}/dam.gpkg|layername=points"))
    user.panel.tabs.setCurrentIndex(0)
    user.click(user.panel.setup.datum.buttons["inner"])
    yield from user.settle()
    yield from user.save_as("geopackage", "dam")
    saved.reload()
    assert _by(saved, "id")["P1"]["role"] == "free"
    own = user.folder / "own.gpkg"
    processing.run("native:savefeatures", {"INPUT": saved, "OUTPUT": str(own)})
    yield from user.save_as("geopackage", "own")
    assert "would be lost" in user.notice
    with closing(sqlite3.connect(own)) as database:
        assert database.execute("SELECT count(*) FROM own").fetchone() == (4,)


def every_control_explains_itself_and_fits_a_small_screen(user):
    yield from user.open_example(DAM)
    yield from user.adjust()
    for place in range(user.panel.tools.choice.count()):
        user.panel.tools.choice.setCurrentIndex(place)
    own = [one for one in user.panel.findChildren((QAbstractButton, QComboBox, QLineEdit)) if one.objectName()]
    own = [one for one in own if one.objectName().replace(" ", "").replace("-", "").isalpha()]
    bare = [one.objectName() for one in own if one.objectName().islower() and not one.toolTip()]
    assert not bare, bare
    size = user.panel.minimumSizeHint()
    assert size.width() <= 420 and size.height() <= 560 and user.window.height() == 768
    user.panel.tabs.setCurrentIndex(0)
    stops, widget = [], user.find("example")
    while widget not in stops:
        stops.append(widget)
        widget = widget.nextInFocusChain()
    tabbed = [one for one in stops if one.focusPolicy() & Qt.FocusPolicy.TabFocus and not one.focusProxy()]
    seen = [one for one in tabbed if user.panel.widget().isAncestorOf(one) and not one.visibleRegion().isEmpty()]
    tops = [one.mapTo(user.panel, one.rect().center()).y() // 12 for one in seen]
    assert tops == sorted(tops), [(one.objectName() or type(one).__name__, top) for one, top in zip(seen, tops)]


def runs_on_the_ground_survive_one_after_another(user):
    """They call pyproj from a worker thread: the panel's, and that of Processing's dialog."""
    yield from user.open_example("Chifley Dam triangle")
    user.session.settings.set_option("crs", "EPSG:27700")
    user.choose(user.find("adjust distances"), "ground")
    for _ in range(3):
        yield from user.adjust()
        assert user.session.outcome.summary["distances"] == "ground" and not user.session.error
    inputs = {"POINTS": _input(user, "points").id(), "OBSERVATIONS": [_input(user, "observations").id()]}
    for number in range(1, 4):
        dialog = processing.createAlgorithmDialog(
            "netadjust:adjust", {**inputs, "DISTANCES": "ground", "CRS": "EPSG:27700"}
        )
        dialog.show()
        dialog.runAlgorithm()
        yield from user.wait(lambda number=number: user.project.layerTreeRoot().findGroup(f"Adjustment {number}"))
        dialog.close()
    nodes = user.project.layerTreeRoot().findGroup("Adjustment 3").children()
    assert [node.name() for node in nodes if node.isVisible()] == [
        "Adjusted points",
        "Error ellipses",
        "Observations",
        "Summary",
    ]
    assert all(node.layer().featureCount() for node in nodes)


def unloading_leaves_nothing_behind_and_a_missing_package_is_named(user):
    yield from _use_files(user, *_grid(20))
    yield from user.adjust()
    user.click(user.panel.adjust)
    qgis.utils.unloadPlugin("netadjust")
    yield from user.wait(lambda: not QgsApplication.taskManager().count())
    actions = [*user.iface.vectorMenu().actions(), *user.iface.pluginToolBar().actions()]
    assert [action.text() for action in actions if "Network" in action.text()] == []
    assert QgsApplication.processingRegistry().providerById("netadjust") is None
    assert user.window.findChild(QDockWidget, "netadjust_panel") is None
    assert [one for one in user.canvas.findChildren(QWidget) if "Ellipse" in type(one).__name__] == []
    user.project.write(str(user.folder / "after.qgz"))
    user.project.clear()

    qgis.utils.loadPlugin("netadjust")
    qgis.utils.startPlugin("netadjust")
    lacking = sys.modules["netadjust.plugin.packages"]
    lacking.NEEDED += ("absent",)
    user.window.findChild(QAction, "netadjust_toggle").trigger()
    lacking.NEEDED = lacking.NEEDED[:-1]
    assert "lacks the Python package absent" in user.notice and user.panel is None
