"""A fictional car line to look around in. Its forecast is generated, then spoilt on purpose."""

from .loading import load_demo
