// The cards of an expression, from the outline that shell/kernel_outline.py makes of it.
// The browser never edits the kernel: it sends a request with the path of a part, and is shown the result.
class Builder {
  // `entry` is the one in the menu of kernels that stands for an expression.
  constructor(model, entry) {
    this.model = model
    this.entry = entry
    this.root = element("div", { className: "builder" })
    this.parts = new Map() // the elements on view, by their role and path
    this.sent = 0 // the number of the last request
    this.choosing = null // the button whose choice of kernels is open
    this.isAhead = () => model.heard < this.sent
    this.root.addEventListener("keydown", (event) => {
      if (event.key !== "Escape" || !this.choosing) return
      event.stopPropagation() // on a phone it would close the sidebar too
      this.closeChoice()
    })
    for (const name of ["outline", "heard"]) model.on(name, () => this.draw())
    this.draw()
  }

  send(path, request) {
    this.sent = Math.max(this.sent, this.model.heard) + 1
    this.model.send_msg({ path, form: this.outline.form, number: this.sent, ...request })
  }

  part(role, path, make) {
    const id = `${role} ${path}`
    if (!this.parts.has(id)) this.parts.set(id, make())
    this.unused.delete(id)
    return this.parts.get(id)
  }

  box(className, path, ...children) {
    return arrange(this.part(className, path, () => element("div", { className })), ...children)
  }

  words(className, path, textContent) {
    return textContent && Object.assign(this.part(className, path, () => element("p", { className })), { textContent })
  }

  draw() {
    const focused = this.root.querySelector(":focus")
    this.outline = JSON.parse(this.model.outline)
    this.unused = new Set(this.parts.keys())
    const { terms, limit, caption, bare, summary } = this.outline
    this.entry.text = bare ? "Expression" : summary
    arrange(this.root, this.sum(terms, [], ""), this.words("limit", [], limit), this.words("caption", [], caption))
    for (const id of this.unused) this.parts.delete(id)
    if (!this.root.contains(this.choosing)) this.choosing = null
    if (focused && !focused.matches(":focus")) { // it was moved or removed
      const successor = focused.isConnected ? focused : (this.parts.get("add ") ?? this.root.querySelector("select"))
      successor.focus({ preventScroll: true })
    }
  }

  // `owner` names the bracket for a screen reader, and is empty for the whole expression.
  sum(terms, path, owner) {
    const inBracket = owner && ` in ${owner}`
    const cards = terms.flatMap((term, place) => [
      place > 0 && this.words("sign plus", [...path, place], "+"),
      this.term(term, [...path, place], `term ${place + 1}${inBracket}`, terms.length === 1),
    ])
    const add = this.opener("add", path, owner ? "+ Add in brackets" : "+ Add", owner ? `Add in brackets, to ${owner}` : "Add a term")
    const multiply = terms.length === 1
      ? this.opener("multiply", [...path, 0], "× Multiply", "Multiply term 1")
      : !owner && this.opener("multiply", path, "× Multiply all", "Multiply all terms")
    return this.box(owner ? "sum bracket" : "sum", path, ...cards, ...this.actions(path, add, multiply))
  }

  term({ weight, factors }, path, name, isOnly) {
    const cards = factors.flatMap((factor, place) => {
      const where = [...path, place], owner = factors.length > 1 ? `factor ${place + 1} of ${name}` : name
      const card = factor.terms ? this.sum(factor.terms, where, owner) : this.single(factor, where, owner)
      return [place > 0 && this.words("sign times", where, "×"), card]
    })
    const slider = weight && this.slider("weight", path, (value) => ({ weight: value }))
    const beside = isOnly
      ? weight && this.remover("weight", path, { weight: null }, "Remove the weight")
      : this.opener("multiply", path, "× Multiply", `Multiply ${name}`)
    const foot = slider && this.box("foot", path, slider.show({ ...this.outline.weight, value: weight }, name), beside)
    const card = this.box("term", path, ...cards, foot, !isOnly && this.choice(beside))
    card.classList.toggle("bare", this.outline.bare)
    return card
  }

  single(factor, path, name) {
    const { bare, alone } = this.outline
    const picture = this.part("picture", path, makePicture).show(factor.picture)
    // The menu above the cards is that of a bare kernel.
    const { options } = this.model, known = options.some(([, key]) => key === factor.kind)
    const kind = !bare && this.part("kind", path, () => makeMenu((key) => this.send(path, { kind: key }), this.isAhead))
      .show(known ? options : [...options, [factor.title, factor.kind]], factor.kind, `Kind of ${name}`)
    const remove = !alone && this.remover("factor", path, { remove: true }, `Remove ${name}`)
    const sliders = factor.sliders.map((shown) => {
      const { name: parameter, entry } = shown
      return this.slider(`${parameter} ${entry}`, path, (value) => ({ name: parameter, entry, value })).show(shown, name)
    })
    const inputs = factor.input_choices.length > 0 && this.inputs(factor, path, name)
    const head = this.box("head", path, picture, kind, remove, bare && inputs)
    return this.box("single", path, head, !bare && inputs, ...sliders, this.words("note", path, factor.note))
  }

  inputs({ input_choices, inputs, lists }, path, name) {
    const choose = (places) => this.send(path, { inputs: places.split(",").map(Number) })
    const menu = this.part("inputs menu", path, () => element("label", {}, "Acts on", makeMenu(choose, this.isAhead)))
    menu.lastChild.show(input_choices, String(inputs), `Acts on, for ${name}`)
    const check = lists !== null && this.part("lists", path, () => {
      const onchange = ({ target }) => this.send(path, { lists: target.checked })
      return element("label", {}, element("input", { type: "checkbox", onchange }), "ℓ for each input")
    })
    if (check) check.firstChild.ariaLabel = `ℓ for each input of ${name}`
    if (check && !this.isAhead()) check.firstChild.checked = lists
    return this.box("inputs", path, menu, check)
  }

  slider(role, path, request) {
    const move = (value, drag) => this.send(path, { ...request(value), gesture: `${role} ${path}`, drag })
    return this.part(`slider ${role}`, path, () => makeSlider(move, this.isAhead))
  }

  remover(role, path, request, name) {
    // The next card slides under the pointer, where the second click of a double click would hit it.
    const onclick = ({ detail }) => detail < 2 && this.send(path, request)
    const button = this.part(`remove ${role}`, path, () => element("button", { className: "remove", onclick }))
    return Object.assign(button, { ariaLabel: name, title: name })
  }

  actions(path, ...buttons) {
    return [this.box("actions", path, ...buttons), ...buttons.map((button) => this.choice(button))]
  }

  // A button that opens the choice of a kernel to "add" or to "multiply" by.
  opener(verb, path, text, name) {
    if (this.outline.limit || (verb === "multiply" && !this.outline.multiplies)) return null
    const button = this.part(verb, path, () => element("button", { className: "opener" }, text))
    button.request = (key) => this.send(path, { [verb]: key })
    button.onclick = () => (this.choosing === button ? this.closeChoice() : this.openChoice(button))
    return Object.assign(button, { ariaLabel: name, ariaExpanded: String(this.choosing === button) })
  }

  choice(button) {
    if (!button || button !== this.choosing) return null
    const choice = this.part("choice", [], () => {
      const pictures = JSON.parse(this.model.pictures)
      const tiles = this.model.options.map(([title, key]) => {
        const onclick = () => (this.choosing.request(key), this.closeChoice())
        return element("button", { onclick }, makePicture().show(pictures[key]), title)
      })
      return element("div", { className: "choice", role: "group" }, ...tiles)
    })
    return Object.assign(choice, { ariaLabel: button.ariaLabel })
  }

  openChoice(button) {
    this.choosing = button
    this.draw()
    const choice = this.parts.get("choice ")
    choice.firstChild.focus({ preventScroll: true })
    choice.scrollIntoView({ block: "nearest" })
  }

  closeChoice() {
    this.choosing?.focus({ preventScroll: true })
    this.choosing = null
    this.draw()
  }
}

export function render({ model }) {
  const box = menuAndText(model)
  box.firstChild.after(new Builder(model, box.querySelector("option:disabled")).root)
  return box
}
