function save({ name, content }) {
  const bytes = Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0))
  const href = URL.createObjectURL(new Blob([bytes]))
  Object.assign(document.createElement("a"), { href, download: name }).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}

// Browsers keep the clipboard from a page without HTTPS, as on a classroom's network.
async function copyLink(button) {
  try {
    await navigator.clipboard.writeText(location.href)
  } catch {
    const field = Object.assign(document.createElement("input"), { value: location.href })
    button.after(field)
    field.select()
    const copied = document.execCommand("copy")
    field.remove()
    if (!copied) return (button.textContent = "Copy the address bar")
  }
  button.textContent = "Link copied"
  setTimeout(() => (button.textContent = "Copy link"), 2000)
}

// The fields that say how an image is set, as a query.
function paperOf(sheet) {
  const filled = [...sheet.querySelectorAll(".paper input")].filter((one) => one.type !== "checkbox" || one.checked)
  return new URLSearchParams(filled.map((one) => [one.name, one.value]))
}

export function render({ model }) {
  const root = document.createElement("div")
  root.innerHTML = `<button type="button" class="opener" popovertarget="share">Share</button>
    <div id="share" role="dialog" aria-label="Share" popover></div>`
  const sheet = root.lastChild
  sheet.addEventListener("toggle", ({ newState }) => {
    sheet.classList.remove("enlarged")
    model.address = location.origin + location.pathname
    model.open = newState === "open"
  })
  sheet.addEventListener("click", ({ target }) => {
    const action = target.dataset.action
    if (target.closest(".code")) sheet.classList.toggle("enlarged")
    else if (action === "link") copyLink(target)
    else if (/^(script|plot:(?!csv))/.test(action)) model.send_msg(`${action}?${paperOf(sheet)}`)
    else if (action) model.send_msg(action + (action === "html:" ? sheet.querySelector("select")?.value ?? "" : ""))
  })
  sheet.addEventListener("change", ({ target }) => {
    if (target.type !== "file") return
    upload(model, target.files[0], target)
    sheet.hidePopover()
  })
  model.on("msg:custom", (message) => (message.show ? sheet.togglePopover(true) : save(message)))
  followSlots(model, sheet)
  return root
}
