"""The one explorer mechanism: sliders and buttons that redraw a picture.

What stays still in the figure is drawn once. A slider move restores that background, draws only
the moving artists on it, and sends the pixels to an image widget.
"""

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any

import ipywidgets as widgets
import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from orbitlab.errors import InputError, NotConverged
from orbitlab.views.style import STYLE

Values = Mapping[str, Any]


@contextmanager
def new_figure(width: float = 8.4, height: float = 3.8) -> Iterator[Figure]:
    """A figure in the course's style that pyplot does not know of, and so never shows twice."""
    with mpl.rc_context(STYLE):
        yield Figure(figsize=(width, height))


def slider(
    label: str, value: float, low: float, high: float, step: float, decimals: int = 2
) -> widgets.FloatSlider:
    """A slider of the usual size, with room for its label."""
    return widgets.FloatSlider(
        value=value,
        min=low,
        max=high,
        step=step,
        description=label,
        readout_format=f".{decimals}f",
        style={"description_width": "175px"},
        layout=widgets.Layout(width="414px"),
    )


def choice(label: str, options: Sequence[str]) -> widgets.Dropdown:
    """A menu that lines up with the sliders. It starts at its first option."""
    return widgets.Dropdown(
        options=list(options),
        description=label,
        style={"description_width": "175px"},
        layout=widgets.Layout(width="414px"),
    )


class Explorer(widgets.VBox):
    """A live picture under its controls.

    `draw(**values)` updates the `moving` artists and returns a sentence about what they show. The
    axes' limits must stay fixed. Each of the `buttons` takes the same values and returns the ones
    to change; "reset" comes free. InputError and NotConverged are shown, and any other error is a
    fault of ours, which is raised.
    """

    def __init__(
        self,
        title: str,
        figure: Figure,
        moving: Sequence[Artist],
        draw: Callable[..., str],
        controls: Mapping[str, widgets.ValueWidget],
        buttons: Mapping[str, Callable[..., Values]] | None = None,
    ) -> None:
        self.title, self.controls = title, dict(controls)
        # Kept here in full: a slider would round a Newton iterate, or clip it to its range.
        self.values = {name: control.value for name, control in controls.items()}
        first = dict(self.values)
        self.buttons = {**(buttons or {}), "reset": lambda **_: first}
        self.message = ""
        self._figure, self._moving, self._draw, self._syncing = figure, moving, draw, False

        for artist in moving:
            artist.set_animated(True)
            artist.set_in_layout(False)
        self._canvas = FigureCanvasAgg(figure)
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(figure.bbox)

        width = f"{figure.bbox.width:.0f}px"
        self.image = widgets.Image(layout=widgets.Layout(width=width, max_width="100%"))
        self._status = widgets.HTML(layout=widgets.Layout(max_width=width, min_height="3em"))
        row = [widgets.Button(description=label) for label in self.buttons]
        for button in row:
            button.on_click(lambda clicked: self.press(clicked.description))
        for name, control in controls.items():
            control.observe(lambda change, name=name: self._moved(name, change.new), "value")
        wrap = {"flex_flow": "row wrap", "max_width": width}
        panel = [widgets.Box(each, layout=wrap) for each in (list(controls.values()), row)]
        super().__init__([*panel, self.image, self._status])
        self._redraw()

    def set(self, **values: Any) -> None:
        """Move several controls, and redraw once."""
        if unknown := values.keys() - self.controls.keys():
            raise InputError(f"no control is called {min(unknown)}; try {', '.join(self.controls)}")
        self._syncing = True
        try:
            for name, value in values.items():
                self.controls[name].value = value
                self.values[name] = value
        finally:
            self._syncing = False
        self._redraw()

    def press(self, label: str) -> None:
        """Do what a click on that button does."""
        try:
            self.set(**self.buttons[label](**self.values))
        except (InputError, NotConverged) as error:
            self._say(str(error))

    def _moved(self, name: str, value: Any) -> None:
        control = self.controls[name]
        if self._syncing:
            return
        if isinstance(control, widgets.FloatSlider):
            shown = min(max(self.values[name], control.min), control.max)
            if abs(value - shown) <= 0.5001 * control.step and control._property_lock:
                return  # the browser echoing our own value, rounded to the slider's step
        self.values[name] = value
        self._redraw()

    def _redraw(self) -> None:
        self._canvas.restore_region(self._background)
        try:
            message = self._draw(**self.values)
        except (InputError, NotConverged) as error:
            message = str(error)  # over the bare background: the last picture would mislead
        else:
            for artist in self._moving:
                self._figure.draw_artist(artist)
        png, size = io.BytesIO(), self._canvas.get_width_height()
        pixels = Image.frombuffer("RGBA", size, self._canvas.buffer_rgba())
        pixels.convert("RGB").save(png, "png", compress_level=1)
        self.image.value = png.getvalue()
        self._say(message)

    def _say(self, message: str) -> None:
        self.message = message
        self._status.value = f'<div style="line-height: 1.4">{escape(message)}</div>'

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """The live widget, with a still picture for readers who have no kernel."""
        bundle = super()._repr_mimebundle_(**options)
        return {**bundle, "image/png": bytes(self.image.value), "text/plain": self.title}
