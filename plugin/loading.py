"""How results arrive on the map: styled, in a group of their own, and in the order of a legend."""

from __future__ import annotations

from qgis.core import (
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
)
from qgis.PyQt.QtXml import QDomDocument

from ..core.catalogue.verb import Verb
from ..core.results.schema import Layer

_RANK = "netadjust/rank"
_waiting: list[Placer] = []  # QGIS keeps no Python reference to a post-processor


def document_of(qml: str) -> QDomDocument:
    document = QDomDocument()
    document.setContent(qml)
    return document


def apply_style(layer: QgsMapLayer, qml: str) -> None:
    layer.importNamedStyle(document_of(qml))
    layer.triggerRepaint()


class Arrival:
    """The layers of one run."""

    def __init__(self, verb: Verb) -> None:
        self.verb = verb
        self._group: QgsLayerTreeGroup | None = None
        _waiting[:] = [placer for placer in _waiting if not placer.done]

    def announce(self, context: QgsProcessingContext, destination: str, layer: Layer, qml: str, is_empty: bool) -> None:
        if not context.willLoadLayerOnCompletion(destination):
            return
        if is_empty and context.temporaryLayerStore().mapLayer(destination) is not None:
            others = {key: value for key, value in context.layersToLoadOnCompletion().items() if key != destination}
            context.setLayersToLoadOnCompletion(others)
            return
        details = context.layerToLoadOnCompletionDetails(destination)
        details.name, details.forceName = layer.title, True
        _waiting.append(Placer(self, layer, qml, is_empty))
        details.setPostProcessor(_waiting[-1])

    def group(self, project: QgsProject) -> QgsLayerTreeGroup:
        if self._group is None:
            root = project.layerTreeRoot()
            names = (f"{self.verb.result_title} {number}" for number in range(1, 10**6))
            self._group = root.insertGroup(0, next(name for name in names if root.findGroup(name) is None))
        return self._group


class Placer(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, arrival: Arrival, layer: Layer, qml: str, is_empty: bool) -> None:
        super().__init__()
        self._arrival, self._layer, self._qml, self._is_empty = arrival, layer, qml, is_empty
        self.done = False

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self.done = True
        apply_style(layer, self._qml)
        project = context.project() or QgsProject.instance()
        node = project.layerTreeRoot().findLayer(layer.id())
        if node is None:
            return
        group, rank = self._arrival.group(project), self._arrival.verb.layers.index(self._layer)
        moved = node.clone()
        moved.setCustomProperty(_RANK, rank)
        group.insertChildNode(sum(int(child.customProperty(_RANK, 0)) < rank for child in group.children()), moved)
        shown = self._layer.visible and not self._is_empty
        moved.setItemVisibilityChecked(shown)
        moved.setExpanded(shown)
        node.parent().removeChildNode(node)
