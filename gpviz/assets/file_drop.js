export function render({ model }) {
  const label = document.createElement("label"), input = document.createElement("input")
  label.className = "drop"
  input.type = "file"
  label.append(model.label, input)
  input.addEventListener("change", () => upload(model, input.files[0], input))
  label.addEventListener("dragover", (event) => event.preventDefault())
  label.addEventListener("drop", (event) => {
    event.preventDefault()
    upload(model, event.dataTransfer.files[0], input)
  })
  return label
}
