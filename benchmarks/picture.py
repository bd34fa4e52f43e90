"""The README's picture: the front of the default study, above the shape of its best compromise."""

from common import IMAGES, command, scratch
from PIL import Image

folder, width = scratch(), 1300
command("optimize", "--out", folder)
command("report", folder, "--figures", "png")
parts = [Image.open(folder / "figures" / f"{name}.png") for name in ("front", "shape")]
parts = [part.resize((width, part.height * width // part.width)) for part in parts]
whole = Image.new("RGB", (width, parts[0].height + parts[1].height))
whole.paste(parts[0])
whole.paste(parts[1], (0, parts[0].height))
whole.save(IMAGES / "front.png", optimize=True)
