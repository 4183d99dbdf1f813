"""Scratch layers for the tests."""

from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer


def layer_of(project, definition, rows, name="layer"):
    layer = QgsVectorLayer(definition, name, "memory")
    for wkt, *attributes in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes(attributes)
        assert layer.dataProvider().addFeature(feature)
    return project.addMapLayer(layer)
