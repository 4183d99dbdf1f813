"""Runs inside the QGIS desktop, for desktop.py. Each ``yield`` of a scene hands control back to the event loop."""

import faulthandler
import importlib
import inspect
import json
import os
import sys
import traceback
from pathlib import Path

import pyplugin_installer
from qgis.PyQt.QtCore import QTimer

JOB = json.loads(os.environ["NETADJUST_JOB"])
faults, raised_in_slots = {}, []


def scenes():
    for wanted in JOB["scenes"].split():
        module_name, _, name = wanted.partition(".")
        module = importlib.import_module(module_name)
        for key, scene in list(vars(module).items()):
            is_scene = inspect.isgeneratorfunction(scene) and scene.__module__ == module_name and key[0] != "_"
            if is_scene and name in ("", key):
                yield f"{module_name}.{key}", scene


def play():
    sys.path += [str(Path(JOB["root"], folder)) for folder in ("tests/desktop", "benchmarks")]
    pyplugin_installer.instance().installFromZipFile(JOB["zip"])
    user = importlib.import_module("user").User(Path(JOB["pictures"]), Path(JOB["work"]))
    sys.excepthook = lambda *error: raised_in_slots.append("".join(traceback.format_exception(*error)))
    for name, scene in scenes():
        print(name, file=sys.__stderr__, flush=True)
        try:
            yield from user.begin()
            yield from scene(user)
        except Exception:
            raised_in_slots.append(traceback.format_exc())
        faults[name] = "\n".join(raised_in_slots)
        raised_in_slots.clear()


def advance(walk):
    try:
        next(walk)
    except StopIteration:
        Path(JOB["seen"]).write_text(json.dumps(faults))
        os._exit(0)
    except Exception:
        traceback.print_exc(file=sys.__stderr__)
        sys.__stderr__.flush()
        os._exit(1)
    QTimer.singleShot(20, lambda: advance(walk))


faulthandler.enable(sys.__stderr__)
QTimer.singleShot(500, lambda: advance(play()))
