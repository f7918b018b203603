// Covers the page with a message, and returns the cover, so that it can be removed.
function cover(id, title, text, colour) {
  const sheet = Object.assign(document.createElement("div"), { id, role: "alert" })
  sheet.style = "position:fixed;inset:0;z-index:9999;display:grid;place-items:center;background:#0007"
  const box = sheet.appendChild(document.createElement("div"))
  box.style = `max-width:440px;margin:16px;padding:18px 24px;border-radius:8px;overflow-wrap:anywhere;
    color:#fff;background:${colour};font:16px/1.4 gpviz-nu, Roboto, Helvetica, Arial, sans-serif`
  box.appendChild(document.createElement("b")).textContent = title
  box.appendChild(document.createElement("div")).textContent = text
  return document.body.appendChild(sheet)
}
