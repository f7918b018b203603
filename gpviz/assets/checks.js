export function render({ model }) {
  const group = document.createElement("fieldset")
  group.appendChild(document.createElement("legend")).append(model.label)
  const boxes = model.options.map(([text, word]) => {
    const box = Object.assign(document.createElement("input"), { type: "checkbox", value: word })
    group.appendChild(document.createElement("label")).append(box, text)
    return box
  })
  const show = () => boxes.forEach((box) => (box.checked = model.value.includes(box.value)))
  group.addEventListener("change", () => {
    const chosen = boxes.filter((box) => box.checked).map((box) => box.value)
    if (chosen.length) model.value = chosen
    else show() // one must stay
  })
  model.on("value", show)
  show()
  return group
}
