"""The page of the other verbs, each with a form that is made from its declaration."""

from __future__ import annotations

from qgis.PyQt.QtCore import QPoint
from qgis.PyQt.QtWidgets import QComboBox, QGroupBox, QPushButton, QScrollArea, QWidget

from ...core.catalogue import VERBS
from ...core.catalogue.adjust import ADJUST
from ...core.catalogue.verb import Verb
from ..layers.sources import key_of, sources_of
from ..session import Session
from ..widgets import column, label, row, scrolling, tooltip, tr
from .inputs import picker_for
from .options import OptionForm, add_row, folded, form_layout, steady

CADASTRE = ("parcels", "adjust", "apply")
_ELSEWHERE = (*CADASTRE, "export")  # which has its button below the tabs


class VerbForm(QGroupBox):
    """A verb that reads a network takes it from the set-up, with the options that it shares with ``adjust``."""

    def __init__(self, verb: Verb, session: Session, title: str = "") -> None:
        super().__init__(title)
        self._verb, self._session = verb, session
        layout, inputs = column(label(tr(verb.help), quiet=True), on=self, margin=6), QWidget()
        form, own = form_layout(inputs), list(verb.options)
        self.pickers = {}
        if verb.reads_network:
            form.addRow(label(tr("It takes the layers and options of the tab Set-up."), quiet=True))
            own = [option for option in own if option.name not in {shared.name for shared in ADJUST.options}]
        for entry in () if verb.reads_network else verb.inputs:
            self.pickers[entry.name] = picker_for(entry)
            add_row(form, tr(entry.label), self.pickers[entry.name], tr(entry.help))
            self.pickers[entry.name].chosen.connect(lambda *_, name=entry.name: self._choose(name))
        layout.addWidget(inputs)
        common, rare = ([option for option in own if option.common == wanted] for wanted in (True, False))
        layout.addWidget(OptionForm(verb.name, common, session.settings, session.selected_points))
        if rare:
            others = OptionForm(verb.name, rare, session.settings, session.selected_points)
            layout.addWidget(folded(tr("More options"), others))
        start = QPushButton(tr(verb.title))
        start.setObjectName(f"run {verb.name}")
        start.setToolTip(tooltip(tr(verb.help)))
        start.clicked.connect(self._run)
        layout.addLayout(row(None, start))
        session.runner.busy.connect(start.setDisabled)
        for signal in (session.changed, session.spoke):
            signal.connect(self._refresh)
        self._refresh()

    def _choose(self, name: str) -> None:
        self._session.settings.set_keys(self._verb.name, name, list(map(key_of, self.pickers[name].values())))

    def _refresh(self, *_: object) -> None:
        sources = sources_of(self._verb, self._session.settings)
        for name, picker in self.pickers.items():
            picker.set_values(sources[name])

    def _run(self) -> None:
        self._session.run(self._verb)


class ToolsPage(QScrollArea):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._verbs = session, {verb.name: verb for verb in VERBS}
        self._pages: dict[str, QWidget] = {}
        self.forms: dict[str, VerbForm] = {}
        self.choice = steady(QComboBox())
        self.choice.setAccessibleName(tr("Tool"))
        for verb in VERBS:
            if verb.name not in _ELSEWHERE:
                self.choice.addItem(tr(verb.title), verb.name)
        self.choice.addItem(tr("Cadastre: from parcels to adjusted parcels"), CADASTRE[0])
        page = QWidget()
        self._column = column(self.choice, None, on=page, margin=6)
        scrolling(page, self)
        self.choice.currentIndexChanged.connect(self._show)
        self._show()
        session.changed.connect(self._lead_on)
        session.settings.changed.connect(self._restore)
        self.choice.activated.connect(lambda: self.open(self.choice.currentData()))

    def _lead_on(self) -> None:
        """To the step after the one that was just taken."""
        step = self._session.outcome.verb.name if self._session.outcome else ""
        if self.leads_through_steps and step in CADASTRE[:-1]:
            following = self.forms[CADASTRE[CADASTRE.index(step) + 1]]
            self.verticalScrollBar().setValue(following.mapTo(self.widget(), QPoint()).y())

    @property
    def leads_through_steps(self) -> bool:
        return self.choice.currentData() in CADASTRE

    def open(self, name: str) -> None:
        self._session.settings.set_tool(name)
        self._restore()

    def _restore(self) -> None:
        self.choice.setCurrentIndex(max(self.choice.findData(self._session.settings.tool), 0))

    def _show(self) -> None:
        name = self.choice.currentData()
        if name not in self._pages:
            steps = CADASTRE if name in CADASTRE else (name,)
            for number, step in enumerate(steps, 1):
                title = f"{number}. {tr(self._verbs[step].title)}" * (len(steps) > 1)
                self.forms[step] = VerbForm(self._verbs[step], self._session, title)
            self._pages[name] = QWidget()
            column(*(self.forms[step] for step in steps), on=self._pages[name])
            self._column.insertWidget(1, self._pages[name])
        for other, page in self._pages.items():
            page.setVisible(other == name)
