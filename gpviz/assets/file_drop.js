const PIECE = 3 << 18 // bytes; the socket closes on a message of many megabytes

const encoded = (blob) => new Promise((resolve, reject) => {
  const reader = new FileReader()
  reader.onload = () => resolve(reader.result.slice(reader.result.indexOf(",") + 1))
  reader.onerror = reject
  reader.readAsDataURL(blob)
})

export function render({ model }) {
  const label = document.createElement("label"), input = document.createElement("input")
  label.className = "drop"
  input.type = "file"
  label.append(model.label, input)

  async function send(file) {
    if (!file) return
    const { name, size } = file
    try {
      for (let start = 0; start === 0 || start < size; start += PIECE) {
        const piece = size > model.most_bytes ? "" : await encoded(file.slice(start, start + PIECE))
        model.send_msg({ name, size, start, piece })
        if (!piece) break
      }
    } catch {
      model.send_msg({ name, size, start: 0, piece: null })
    }
    input.value = "" // so that the same file can be given again
  }
  input.addEventListener("change", () => send(input.files[0]))
  label.addEventListener("dragover", (event) => event.preventDefault())
  label.addEventListener("drop", (event) => {
    event.preventDefault()
    send(event.dataTransfer.files[0])
  })
  return label
}
