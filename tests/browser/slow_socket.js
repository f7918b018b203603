// Runs in the page before Bokeh does, and makes its websocket slow. Messages keep their order.
// `slowSocket.delay` is the time in milliseconds that each takes, in either direction. Between
// `hold()` and `release()` none arrives from the server, and then they all arrive at once.
(() => {
  const Socket = WebSocket, send = Socket.prototype.send
  const incoming = [], outgoing = [], delayed = new WeakSet()
  let holding = false

  function deliver(queue) {
    while (queue.length && queue[0].due <= performance.now() && !(holding && queue === incoming)) queue.shift().run()
    if (queue.length) setTimeout(deliver, 5, queue)
  }
  function enqueue(queue, run) {
    if (queue.push({ run, due: performance.now() + slowSocket.delay }) === 1) deliver(queue)
  }

  window.slowSocket = {
    delay: 0,
    hold: () => (holding = true),
    release: () => (holding = false),
    held: () => incoming.map((message) => message.text ?? "").join("\n"),
  }
  Socket.prototype.send = function (frame) {
    enqueue(outgoing, () => send.call(this, frame))
  }
  window.WebSocket = class extends Socket {
    constructor(...given) {
      super(...given)
      this.addEventListener("message", (event) => {
        if (delayed.has(event) || !(holding || slowSocket.delay || incoming.length)) return
        event.stopImmediatePropagation()
        const copy = new MessageEvent("message", { data: event.data })
        delayed.add(copy)
        enqueue(incoming, () => this.dispatchEvent(copy))
        if (incoming.length && typeof event.data === "string") incoming.at(-1).text = event.data
      })
    }
  }
})()
