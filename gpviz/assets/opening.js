// The slider of the start page's band. It makes one sweep by itself, unless someone takes it.
function playOpening(root) {
  const slider = root.querySelector(".opening input")
  if (!slider || slider.oninput) return
  const frames = [...root.querySelector(".opening .frames").children]

  function show() {
    frames.forEach((frame, place) => (frame.hidden = place !== slider.valueAsNumber))
    slider.ariaValueText = frames[slider.value].textContent
  }
  const sweep = setInterval(() => {
    slider.stepUp()
    show()
    if (slider.valueAsNumber >= 0.7 * slider.max) stop()
  }, 300)
  const stop = () => clearInterval(sweep)
  slider.onpointerdown = slider.onfocus = stop
  slider.oninput = () => (stop(), show())
  if (matchMedia("(prefers-reduced-motion: reduce)").matches) stop()
  show()
}
