"""The QGIS door: a Processing algorithm for each verb, and the way from layers to tables and back."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
