// The layout of a report's PDF. Everything that it says comes from report.json, as plain text.
#let report = json("report.json")
#let title = report.name + ": annual report for " + report.year
#let (ink, muted, brand, rule) = (rgb("#1b2730"), rgb("#52626d"), rgb("#0b3c55"), rgb("#c5cfd6"))
#let tones = (
  info: (rgb("#0a6591"), rgb("#e5f1f7")),
  success: (rgb("#17653a"), rgb("#e6f4ea")),
  warning: (rgb("#7a4b00"), rgb("#fdf2d9")),
  error: (rgb("#a3221a"), rgb("#fdeae8")),
)
#let (side-margin, foot-margin) = (18mm, 20mm)
#let sans = "DejaVu Sans"
#let topics = if report.sections.any(section => section.title == "Predation") {
  "Predation, diet and feeding response"
} else { "Diet, prey fields and feeding response" }
#let status = {
  if report.published == none { "Preview, not published" } else { "Version " + report.version }
  if report.simulated { " · simulated data" }
}

#set document(title: title, author: report.author)
#set text(hyphenate: false, font: ("Libertinus Serif", sans), size: 10.5pt, fill: ink, lang: "en", region: "gb")
#set par(leading: 0.58em, spacing: 0.95em)
#set list(spacing: 0.75em, indent: 0.2em)
#set page(paper: "a4", margin: (x: side-margin, top: 17mm, bottom: foot-margin), footer: context {
  set text(font: sans, size: 7pt, fill: muted)
  grid(columns: (1fr, auto), gutter: 2em, title + " · " + status, counter(page).display("1 / 1", both: true))
})
#set heading(numbering: (..levels) => if levels.pos().len() == 1 { numbering("1", ..levels) })
#show heading: set text(font: sans, fill: brand)
#show heading.where(level: 1): set text(size: 12pt)
#show heading.where(level: 1): set block(above: 1.7em, below: 0.9em)
#show heading.where(level: 2): it => block(above: 1.4em, below: 0.8em, sticky: true, text(size: 9.5pt, it.body))
#show regex("\\b(" + (..report.italics, report.species.replace(regex("[^A-Za-z ]"), ".")).join("|") + ")\\b"): set text(style: "italic")
#show link: set text(fill: tones.info.first())

// A word too long for its line, such as a hash, may break anywhere.
#let breakable(words) = words.replace(regex("[^\s/]{45,}"), found => found.text.clusters().join("\u{200b}"))

#let prose(words) = {
  let parts = words.split("`")
  if calc.even(parts.len()) { parts = (words,) }
  for (place, part) in parts.enumerate() {
    if calc.odd(place) { raw(part) } else { breakable(part) }
  }
}

#let caption(words) = {
  let (label, ..rest) = words.split(". ")
  text(size: 9.3pt, [#strong(label + ".") #prose(rest.join(". "))])
}

#let small-table(size: 7.8pt, ..arguments) = {
  set text(font: sans, size: size)
  table(inset: (x: 4pt, y: 3.6pt), stroke: (x, y) => (bottom: 0.4pt + rule), ..arguments)
}

#let data-table(item) = block(above: 1.3em, below: 1.3em, breakable: item.body.len() > 12, {
  let count = item.head.len()
  let set-in(columns, spare: 0pt) = small-table(
    inset: (x, y) => (left: 4pt + if x > 0 { spare } else { 0pt }, right: 4pt, y: 3.6pt),
    size: if count > 7 { 7pt } else { 7.8pt },
    columns: columns,
    align: (x, y) => (if item.head.at(x).last() { right } else { left }) + (if y == 0 { bottom } else { top }),
    table.hline(stroke: 0.7pt + ink),
    table.header(..item.head.map(cell => text(fill: muted, weight: "bold", size: 0.93em, cell.first()))),
    table.hline(stroke: 0.5pt + ink),
    ..item.body.map(row => row.map(cell => breakable(cell.first()))).flatten(),
  )
  block(sticky: true, below: 0.6em, caption(item.caption))
  // The room that a table doesn't need is shared out among its columns, so that all tables are equally wide.
  layout(space => {
    let spare = calc.max(0pt, space.width - measure(set-in(count)).width - 1pt)
    if count > 3 or spare == 0pt { set-in(count, spare: spare / calc.max(1, count - 1)) } else { set-in((1fr,) * count) }
  })
})

// Line for line, in three columns.
#let listing(item) = {
  let lines = item.text.trim().replace(regex("\[\n\s+"), "[").replace(regex(",\n\]"), "]").replace(regex(",\n\s+"), ", ").split("\n")
  block(sticky: true, above: 1.2em, text(size: 9.3pt, item.title + ":"))
  set text(font: "DejaVu Sans Mono", size: 6.5pt)
  set par(leading: 0.45em)
  let columns = lines.chunks(calc.ceil(lines.len() / 3)).map(some => some.join("\n"))
  block(breakable: lines.len() > 210, grid(columns: (1fr,) * 3, gutter: 1.5em, ..columns))
}

#let verdicts(item) = {
  let (good, bad) = item.words.split(",")
  let row((name, passed, message)) = (
    text(weight: "bold", fill: tones.at(if passed { "success" } else { "error" }).first(), if passed { good } else { bad }),
    name,
    prose(message),
  )
  small-table(columns: (auto, auto, 1fr), ..item.checks.map(row).flatten())
}

// A figure that would leave a large gap behind it waits for the next page, while the text goes on.
#let drawing(item) = {
  block(height: 0pt, spacing: 0pt)[#metadata(none) <before-figure>]
  context {
    let picture = image(item.file, width: page.width - 2 * side-margin, alt: item.caption)
    let whole = block(width: page.width - 2 * side-margin, above: 1.3em, below: 1.3em, breakable: false, {
      align(center, if measure(picture).height > 200mm { image(item.file, height: 200mm, alt: item.caption) } else { picture })
      block(above: 0.5em, caption(item.caption))
    })
    let marks = query(selector(<before-figure>).before(here()))
    let room = if marks == () { 0mm } else { page.height - foot-margin - marks.last().location().position().y }
    let leaves-gap = room > 55mm and room < measure(whole).height + 5mm
    if leaves-gap { place(top, float: true, clearance: 1.3em, whole) } else { whole }
  }
}

#let shown = (
  heading: item => heading(level: 2, item.text),
  text: item => par(prose(item.text)),
  points: item => list(..item.sentences.map(prose)),
  notice: item => {
    let (edge, fill) = tones.at(item.tone)
    block(width: 100%, fill: fill, stroke: (left: 2.5pt + edge), inset: 7pt, text(size: 10pt, prose(item.text)))
  },
  facts: item => small-table(
    columns: (auto, 1fr),
    ..item.pairs.map(((name, value)) => (text(fill: muted, name), breakable(value))).flatten(),
  ),
  listing: listing,
  verdicts: verdicts,
  table: data-table,
  drawing: drawing,
)

#block(below: 0.9em, text(font: sans, size: 9pt, fill: muted, tracking: 0.06em, upper("Annual report for " + report.year)))
#block(below: 0.8em, text(font: sans, size: 22pt, weight: "bold", fill: brand, report.name))
#block(below: 1em, text(size: 12.5pt)[#topics of #report.species])
#block(text(font: sans, size: 8pt, fill: muted, {
  status
  if report.published != none [ · published #report.published by #report.author \ #link(report.address)]
  if report.corrects != none [\ It corrects #link(report.corrects)]
}))
#line(length: 100%, stroke: 0.8pt + brand)

#let opening = ("Findings", "Commentary")
#for (number, section) in report.sections.enumerate() {
  if section.title not in opening and report.sections.at(number - 1).title in opening {
    block(above: 2.2em, breakable: false, text(font: sans, size: 8.5pt, outline(title: none, depth: 1)))
  }
  heading(level: 1, section.title)
  for (place, item) in section.blocks.enumerate() {
    // A paragraph that introduces what follows stays on the same page as that.
    let next = section.blocks.at(place + 1, default: (kind: "text"))
    let introduces = item.kind == "text" and next.kind != "text" and (place == 0 or item.text.ends-with(":"))
    let content = shown.at(item.kind)(item)
    if introduces { block(sticky: true, content) } else { content }
  }
}
