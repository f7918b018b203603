// Runs in the page before Bokeh does. `settled()` resolves once neither side has more to say.
// It goes by round trips and not by the clock, so a slow machine only makes it take longer.
(() => {
  let socket, patches = 0, pings = 0
  const replies = new Map()
  const count = (frame) => (patches += typeof frame === "string" && frame.includes('"PATCH-DOC"'))

  const send = WebSocket.prototype.send
  WebSocket.prototype.send = function (frame) {
    if (socket !== this) {
      socket = this
      socket.addEventListener("message", ({ data }) => {
        count(data)
        if (typeof data === "string") replies.get(data.match(/"reqid": ?"(ping\d+)"/)?.[1])?.()
      })
    }
    count(frame)
    send.call(this, frame)
  }

  const roundTrip = () => new Promise((resolve) => {
    const msgid = `ping${++pings}`
    replies.set(msgid, resolve)
    for (const part of [{ msgid, msgtype: "SERVER-INFO-REQ" }, {}, {}]) socket.send(JSON.stringify(part))
  })
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms))
  const idle = () => new Promise((resolve) => requestIdleCallback(resolve, { timeout: 2000 }))

  function done() {
    const models = [...Bokeh.documents[0].all_models]
    const url = new URL(location.href)
    url.search = models.find((model) => model.query?.startsWith("page="))?.query ?? ""
    const board = [...Bokeh.index.all_views()].map((view) => view.shadow_el?.querySelector(".board")).find(Boolean)
    return board?.ariaBusy === "false" && !document.getElementById("restoring") && url.search && url.href === location.href && !models.some((model) => model.kind === "status" && model.busy)
  }

  window.settled = async () => {
    for (let before = -1; before !== patches || !done(); ) {
      before = patches
      await idle()
      await roundTrip()
      await pause(120) // Panel holds a widget's events for 50 ms
      await roundTrip()
      await idle()
    }
    while (![...Bokeh.index.all_views()].every((view) => !view.repainted || view.has_finished())) await pause(30)
  }
})()
