// The pages of a report. Its content comes as JSON from figures/export/document.py, and is never evaluated.
#let given = json(bytes(sys.inputs.content))
#let (grey, rule) = (rgb("#555b64"), 0.4pt + rgb("#c8ccd2"))
#let colours = (honest: rgb("#0072b2"), overconfident: rgb("#b84f00"), undecided: rgb("#6b4f9e"), underconfident: rgb("#59636f"))
#let top-level = int(given.blocks.any(one => one.kind == "Heading" and one.level == 0))
#let first-font = (name: given.fonts.first(), covers: regex("[^" + given.right_to_left + "]"))

#set document(title: given.title)
#set text(font: (first-font, ..given.fonts.slice(1), given.fonts.first()), size: 8.5pt, lang: "en", ligatures: false)
#set par(leading: 0.62em, spacing: 0.95em)
#set page(paper: "a4", margin: (x: 18mm, top: 17mm, bottom: 21mm), footer: context {
  set text(7pt, grey)
  let number = [Page #counter(page).display() of #counter(page).final().first()]
  grid(columns: (1fr, auto), column-gutter: 2em, given.footer, number)
})
#show heading: set block(above: 1.45em, below: 0.75em)
#show regex("[!-~]{32,}"): word => word.text.clusters().join(sym.zws) // so that it can wrap

#let headline(one) = {
  if one.starts_a_page { pagebreak(weak: true) }
  show heading: set text((14pt, 11.5pt, 9.5pt).at(one.level))
  heading(level: one.level + top-level, one.text)
}

#let tabulated(one) = {
  set text(7.8pt)
  let (header, ..rows) = one.rows
  let columns = one.shares.map(share => if share > 0 { share * 1fr } else { auto })
  block(breakable: rows.len() > 14 or one.rows.flatten().map(str.len).sum() > 3000, table(
    columns: columns,
    align: one.right.map(is-right => if is-right { right } else { left }),
    inset: (x: 4pt, y: 3.6pt),
    stroke: (_, y) => (bottom: if y == 0 { 0.7pt + grey } else { rule }),
    table.header(..header.map(strong)),
    ..rows.flatten(),
  ))
}

#let picture(one) = block(breakable: false, above: 1.2em, below: 1.3em, {
  image(bytes(one.svg), format: "svg", width: 100%, alt: one.alt)
  block(above: 0.4em, text(7.8pt, grey, one.text))
})

#let verdict(one) = {
  let colour = colours.at(one.word, default: grey)
  block(width: 100%, inset: 9pt, fill: colour.lighten(92%), stroke: (left: 3pt + colour), {
    block(below: 0.9em, text(14pt, colour, strong(upper(one.word.first()) + one.word.slice(1))))
    text(9.5pt, one.text)
  })
}

#let points(one) = list(spacing: 0.8em, ..one.items.map(((lead, words)) => {
  if lead != "" { strong(lead) + " " }
  words
}))

#let signatures(one) = block(breakable: false, {
  one.choices.map(choice => box("☐ " + choice)).join(h(2em))
  table(
    columns: (auto, 3fr, 3fr, 1.6fr),
    rows: (auto, 9mm),
    align: horizon,
    stroke: rule,
    table.header([], [Name], [Signature], [Date]),
    ..one.roles.map(role => (role, [], [], [])).flatten(),
  )
})

#block(below: 1.1em, text(16pt, strong(given.title)))
#for (place, one) in given.blocks.enumerate() {
  let setters = (Heading: headline, Grid: tabulated, Picture: picture, Verdict: verdict, Points: points, Signatures: signatures)
  // A paragraph that introduces a table or a figure stays on its page.
  let introduces = given.blocks.at(place + 1, default: (kind: "")).kind in ("Grid", "Picture", "Signatures")
  setters.at(one.kind, default: one => block(sticky: introduces, par(one.text)))(one)
}
