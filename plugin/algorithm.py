"""The Processing algorithm of a verb."""

from __future__ import annotations

import html
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputString,
)
from qgis.PyQt.QtGui import QIcon

from ..core.catalogue.verb import Input, Verb
from ..core.errors import OUT_OF_MEMORY, Cancelled, InputError, NetadjustError
from ..core.feedback import Feedback, Message
from ..core.options import settle
from ..core.results.schema import Layer
from . import ROOT
from .loading import Arrival
from .packages import require_packages
from .parameters import OUTPUT, OUTPUT_PACKAGE, OUTPUT_REPORT, SELECTED_ONLY, definitions, given_options, key_of

if TYPE_CHECKING:
    from ..core.results.result import Result
    from .inputs import Reader

VERDICT = "VERDICT"
Parameters = dict[str, Any]


def icon_path(name: str) -> str:
    own = ROOT / "icons" / f"{name}.svg"
    return str(own if own.exists() else own.with_name("netadjust.svg"))


class VerbAlgorithm(QgsProcessingAlgorithm):
    def __init__(self, verb: Verb) -> None:
        super().__init__()
        self._verb = verb
        self._readers: dict[str, list[Reader]] = {}
        self._options: dict[str, Any] = {}
        self._refusal: NetadjustError | None = None

    def createInstance(self) -> VerbAlgorithm:
        return VerbAlgorithm(self._verb)

    def name(self) -> str:
        return self._verb.name

    def displayName(self) -> str:
        return self._verb.title

    def shortDescription(self) -> str:
        return self._verb.help

    def tags(self) -> list[str]:
        return ["survey", "least squares", "traverse", "levelling", "gnss", "misclosure"]

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path(self._verb.name)

    def shortHelpString(self) -> str:
        explained = [*self._verb.inputs, *(option for option in self._verb.options if option.common)]
        parts = [f"<b>{entry.label}</b>: {html.escape(entry.help, quote=False)}" for entry in explained]  # type: ignore[attr-defined]
        return "\n".join([self._verb.help, *parts, "The log says how each column was understood."])

    def initAlgorithm(self, configuration: Parameters | None = None) -> None:
        for parameter in definitions(self._verb):
            self.addParameter(parameter)
        self.addOutput(QgsProcessingOutputString(VERDICT, "Verdict (good, check or bad)"))

    def checkParameterValues(self, parameters: Parameters, context: QgsProcessingContext) -> tuple[bool, str]:
        """The run checks the rest, in better words; and QGIS would turn down text files that the core can read."""
        lacking = [
            entry for entry in self._verb.inputs if not entry.optional and not _values(parameters, key_of(entry))
        ]
        return not lacking, " ".join(map(_asking_for, lacking))

    def prepareAlgorithm(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        """A refusal waits for the run, where its message reaches the caller instead of only the log."""
        try:
            require_packages()
            from .destinations import refuse_losses
            from .inputs import take_hold

            self._options = given_options(self, self._verb, parameters, context)
            settle(self._verb.options, self._options)
            selected_only = self.parameterAsBoolean(parameters, SELECTED_ONLY, context)
            self._readers = {
                entry.name: [
                    take_hold(one, self._verb, entry, context, selected_only and entry.several)
                    for one in _values(parameters, key_of(entry))
                ]
                for entry in self._verb.inputs
            }
            refuse_losses(
                _all_values(parameters, self._verb.inputs), _all_values(parameters, self._verb.layers), context
            )
        except NetadjustError as refusal:
            self._refusal = refusal
        return True

    def processAlgorithm(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> Parameters:
        relay = _relay(feedback)
        try:
            with relay.explaining():
                if self._refusal:
                    raise self._refusal
                return self._run(parameters, context, feedback, relay)
        except Cancelled:
            return {}
        except NetadjustError as error:
            message = str(error)
        except MemoryError:
            message = OUT_OF_MEMORY
        finally:
            self._readers = {}
        raise QgsProcessingException(message)

    def _run(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback, relay: Feedback
    ) -> Parameters:
        from ..core.output.targets import check_targets, write_targets
        from ..core.reading.defaults import complete
        from .destinations import check_files

        files = self._files(parameters, context)
        output, package, report = (
            Path(files[key]) if key in files else None for key in (OUTPUT, OUTPUT_PACKAGE, OUTPUT_REPORT)
        )
        check_targets(self._verb, package, report)
        check_files(_all_values(parameters, self._verb.layers), package or output, context)
        sources = {**self._sources(relay), **({"output": output} if output else {})}
        sources, options = complete(self._verb, sources, self._options, relay)
        result = self._verb.run(sources, _with_readable_grid(options), relay)
        outputs = self._write_layers(result, parameters, context, relay)  # first, since they are likelier to fail
        write_targets(result, package, report)
        (feedback.pushInfo if result.verdict.level == "good" else feedback.pushWarning)(result.verdict.headline)
        for finding in result.verdict.findings:
            feedback.pushInfo(finding)
        return {**files, **outputs, VERDICT: result.verdict.level}

    def _files(self, parameters: Parameters, context: QgsProcessingContext) -> dict[str, str]:
        """Where a verb writes no package, the name of that output serves for its file too."""
        keys = filter(self.parameterDefinition, (OUTPUT, OUTPUT_PACKAGE, OUTPUT_REPORT))
        either = {OUTPUT: parameters.get(OUTPUT_PACKAGE), **parameters}
        if self.parameterDefinition(OUTPUT) and not _values(either, OUTPUT):
            raise InputError(f"Choose the file to write ({OUTPUT}).")
        return {key: name for key in keys if (name := self.parameterAsFileOutput(either, key, context))}

    def _sources(self, relay: Feedback) -> dict[str, Any]:
        sources = {}
        for entry in self._verb.inputs:
            read = [reader(relay.tick) for reader in self._readers[entry.name]]
            if not (read or entry.optional):
                raise InputError(_asking_for(entry))
            sources[entry.name] = read if entry.several else next(iter(read), None)
        return sources

    def _write_layers(
        self, result: Result, parameters: Parameters, context: QgsProcessingContext, relay: Feedback
    ) -> Parameters:
        from ..core.styles.look import style_of
        from .defaults import hand_on_defaults
        from .sinks import write_sink

        outputs, arrival = {}, Arrival(self._verb)
        relay.stage(0.8, "Writing the layers")
        for layer in self._verb.layers:
            if _values(parameters, key_of(layer)):
                table = result.layers[layer.name]
                outputs[key_of(layer)] = destination = write_sink(self, parameters, context, table, relay.tick)
                arrival.announce(context, destination, layer, style_of(table), is_empty=not len(table))
                if layer.name == "points" and result._run.defaults is not None:
                    hand_on_defaults(result, context.temporaryLayerStore().mapLayer(destination), relay)
        return outputs


def _asking_for(entry: Input) -> str:
    return f"Choose a {'file' if entry.is_path else 'layer'} for: {entry.label}."


def _with_readable_grid(options: Parameters) -> Parameters:
    if not options.get("geoid-grid"):
        return options
    from .geoid import readable_grid

    return {**options, "geoid-grid": readable_grid(options["geoid-grid"])}


def _values(parameters: Parameters, key: str) -> list[Any]:
    value = parameters.get(key)
    values = value if isinstance(value, (list, tuple)) else [value]
    return [one for one in values if not (one is None or one == "" or (hasattr(one, "isNull") and one.isNull()))]


def _all_values(parameters: Parameters, declared: Iterable[Input | Layer]) -> list[Any]:
    return [one for each in declared for one in _values(parameters, key_of(each))]


def _relay(feedback: QgsProcessingFeedback) -> Feedback:
    shown = [""]

    def progress(fraction: float, stage: str) -> None:
        if feedback.isCanceled():
            raise Cancelled
        if stage != shown[0]:
            shown[0] = stage
            feedback.setProgress(100 * fraction)
            feedback.setProgressText(stage)

    def message(said: Message) -> None:
        (feedback.pushWarning if said.level == "warning" else feedback.pushInfo)(said.text)

    return Feedback(progress, message)
