// Sets an outline (blocks.py) as A4 pages. Strings from the outline are shown, never evaluated.
#let doc = json(bytes(sys.inputs.data))
#let language = doc.language.split(regex("[-_]")).first()
#let chinese = language == "zh"
#let (ink, accent, muted, rule, tint, alert) = (
  "#16191d", "#1b3a5c", "#555e69", "#b4bcc6", "#1b3a5c14", "#b3261e",
).map(rgb)
#let hair = 0.4pt + rule
#let sans = text.with(font: "Noto Sans SC")

#set document(title: doc.title + " " + doc.number, author: if doc.lab == "" { () } else { doc.lab })
#let latin = if chinese { (name: "Libertinus Serif", covers: regex("[^“”‘’—…]")) } else { "Libertinus Serif" }
#set text(
  font: (latin, "Noto Serif SC"),
  size: 10.5pt, fill: ink, lang: language, hyphenate: false, ligatures: false, number-width: "tabular",
  top-edge: 0.78em, bottom-edge: -0.22em,
)
#set par(leading: 0.36em, spacing: 0.6em)

// A word wider than its place may break anywhere; no other word does.
#let fitted(words) = if words.contains(regex("[^\s\p{Han}]{11}")) {
  layout(space => {
    show regex("[^\s\p{Han}]{11,}"): word => context {
      if measure(word).width > space.width { word.text.clusters().map(box).join() } else { word }
    }
    words
  })
} else { words }

#let symbols(body) = {
  show regex("(?-u:\b)[Ukpuct](?-u:\b)|ν"): text.with(font: "Libertinus Serif", style: "italic", size: 1.1em)
  body
}

#let is-long(row) = row.any(cell => cell.len() > 240 or cell.split("\n").len() > 8)
#let shortened(words) = if words.clusters().len() > 70 { words.clusters().slice(0, 70).join() + "…" } else { words }

#set page(
  paper: "a4",
  margin: (x: 20mm, top: 26mm, bottom: 20mm),
  header-ascent: 5mm,
  header: context sans(size: 8pt, fill: muted, {
    grid(
      columns: (1fr, auto, auto), column-gutter: 7mm, align: bottom,
      if here().page() > 1 or doc.blocks.first().type != "cover" { fitted(shortened(doc.lab)) },
      doc.number,
      doc.page.replace("{page}", str(here().page())).replace("{pages}", str(counter(page).final().first())),
    )
    v(-1pt)
    line(length: 100%, stroke: 0.6pt + accent)
  }),
  footer: sans(size: 7.5pt, grid(
    columns: (1fr, auto), column-gutter: 5mm,
    text(fill: alert, doc.marks.join("\n")), text(fill: muted, doc.footer),
  )),
  background: if doc.stamps != () {
    rotate(-35deg, sans(size: 62pt, fill: rgb("#f8e6e4"), doc.stamps.join("\n")))
  },
)

#let caption(words) = sans(size: 10pt, fill: accent, fitted(words))
#let label(words) = sans(size: 8.5pt, fill: muted, words)
#let headed(words) = block(above: 4.5mm, below: 2mm, sticky: true, caption(words))

#let picture(digest, width, height) = image("/" + digest + ".png", width: width, height: height, fit: "contain")

// `air` scales the cover's white space, from 1 down to what a crowded cover can spare.
#let cover(it) = align(center, {
  let marks = it.at("accredited", default: ()).map(((digest, number)) => {
    stack(spacing: 1.2mm, picture(digest, 26mm, 15mm), sans(size: 8pt, number))
  })
  if marks != () {
    align(left, block(below: 5mm * it.air, grid(columns: marks.len(), gutter: 6mm, align: center, ..marks)))
  }
  v(4mm * it.air)
  let name = {
    block(text(size: if it.lab.len() > 120 { 12pt } else { 18pt }, fill: accent, fitted(it.lab)))
    block(above: 3mm, label(fitted(it.address)))
  }
  if "logo" in it {
    let logo = image("/" + it.logo + ".png", height: 15mm)
    context grid(
      columns: 2, gutter: 5mm, align: horizon,
      if measure(logo).width > 40mm { picture(it.logo, 40mm, 15mm) } else { logo }, name,
    )
  } else { name }
  v(3mm + 10mm * it.air)
  let (size, tracking) = if chinese { (34pt, 9pt) } else { (30pt, 0.4pt) }
  block(text(size: size, fill: accent, tracking: tracking, it.text))
  if it.under != "" { block(above: 3mm, text(size: 13pt, fill: muted, tracking: 0.8pt, it.under)) }
  block(above: 2mm + 4mm * it.air, below: 2mm + 3mm * it.air, line(length: 26mm, stroke: 1.2pt + accent))
  block(text(size: 12.5pt, it.number))
  for mark in doc.marks { block(above: 2.5mm, sans(size: 9.5pt, fill: alert, mark)) }
  v(8mm * it.air)
})

#let title(it) = {
  if it.new_page { pagebreak(weak: true) }
  block(width: 100%, above: 7mm, below: 4mm, sticky: true, align(center, {
    text(size: 18pt, fill: accent, tracking: if chinese { 4pt } else { 0pt }, it.text)
    if it.under != "" { block(above: 2mm, text(fill: muted, it.under)) }
  }))
}

#let fields(it) = {
  let cells = it.rows.map(((name, value)) => (label(name), fitted(value))).flatten()
  set table.cell(breakable: is-long(it.rows.flatten()))
  if it.boxed {
    set text(size: 9.5pt)
    let spare = calc.rem(-cells.len(), 2 * it.across)
    if spare != 0 { cells.last() = table.cell(colspan: 2 * it.across + spare + 1, cells.last()) }
    block(spacing: 0pt, sticky: it.held, table(
      columns: (if it.across < 3 { 39mm } else { 24mm }, 1fr) * it.across,
      stroke: hair, inset: (x: 2mm, y: 1.2mm), align: horizon, ..cells,
    ))
  } else {
    block(below: 2mm + 3mm * it.air, table(
      columns: (40mm, 1fr), stroke: (_, _) => (bottom: hair), inset: (x: 1mm, y: 1mm + 1.5mm * it.air),
      align: horizon, ..cells,
    ))
  }
}

#let signatures(it) = {
  let images = it.at("images", default: it.rows.map(_ => none))
  let signed((row, digest)) = grid.cell(stroke: (bottom: 0.6pt + ink), inset: (y: 2mm), align: bottom, {
    if digest == none { text(size: 13pt, fitted(row.at(1) + " ")) } else {
      grid(columns: (1fr, 23mm), gutter: 1mm, align: bottom, fitted(row.at(1)), picture(digest, 23mm, 10mm))
    }
  })
  if it.on-cover { v(1fr) }
  let spacing = (above: 3mm + 5mm * it.air, below: 3mm + 7mm * it.air)
  block(breakable: is-long(it.rows.flatten()), sticky: it.held, ..spacing, {
    if "issuer" in it {
      // The seal has its true size, and room enough to cover nothing but the body's name.
      let room = if "seal" in it { 36mm } else { 6mm }
      let issuer = grid(
        columns: (auto, 1fr), column-gutter: 2mm, align: (horizon + right, horizon + center),
        box(height: room, align(horizon, label(it.issuer.at(0)))),
        {
          text(size: 11.5pt, fitted(it.issuer.at(1)))
          if "seal" in it { place(center + horizon, picture(it.seal, 40mm, 40mm)) }
        },
      )
      block(below: 3mm + 3mm * it.air, grid(columns: (1fr, 81mm), gutter: 3mm, align: horizon, it.aside, issuer))
    }
    grid(
      columns: (1fr,) * 3, column-gutter: 9mm, row-gutter: 2mm,
      ..it.rows.map(row => label(row.at(0))),
      ..it.rows.zip(images).map(signed),
      ..it.rows.map(row => sans(size: 7.5pt, fill: muted, row.at(2))),
    )
  })
}

// A figure shrinks to fit, since one broken over two lines would be misread. Its hyphen gets a minus's width.
#let figure-in(cell) = {
  show regex("^-"): text.with(font: "DejaVu Sans Mono")
  if cell.len() < 5 { cell } else {
    layout(space => text(size: 1em * calc.min(1, 0.99 * space.width / measure(cell).width), cell))
  }
}

#let ruled(it) = {
  let count = it.head.len()
  let total = it.at("total", default: false)
  let long = is-long(it.rows.flatten())
  // A short table is kept whole. What cannot break must fit a page, so its lines are overestimated.
  let depth(row) = calc.max(..row.zip(it.widths).map(((cell, width)) => {
    cell.split("\n").map(line => calc.ceil((line.len() + 1) / (70 * width / it.widths.sum()))).sum()
  }))
  let breaks = long or is-long((it.caption,)) or it.rows.len() > 18 or it.rows.map(depth).sum(default: 0) > 36
  let shown(cell, x) = if x in it.words { fitted(cell) } else { figure-in(cell) }
  let tall = it.rows.len() > 7
  set text(size: if total { 9pt } else if tall { 9.5pt } else { 10pt })
  set table.cell(breakable: long)
  // The caption is part of the head, so that it is repeated on each page of a long table.
  block(above: 3.5mm, below: 2mm, breakable: breaks, sticky: it.held and not breaks, table(
    columns: it.widths.map(width => width * 1fr),
    align: (x, y) => horizon + if x in it.words or y == 0 { left } else { center },
    inset: (x: 1.4mm, y: if total or tall { 1mm } else { 1.3mm }),
    fill: (_, y) => if y == 1 { tint },
    stroke: (_, y) => (bottom: if y == 0 or y == it.rows.len() + 1 { 0.8pt + accent } else { hair }),
    table.header(
      table.cell(
        colspan: count, inset: (x: 0pt, top: 1mm, bottom: 2.2mm),
        if total { symbols(caption(it.caption)) } else { caption(it.caption) },
      ),
      ..it.head.map(words => sans(size: 8pt, symbols(fitted(words)))),
    ),
    ..it.rows.map(row => row.enumerate().map(((x, cell)) => shown(cell, x))).flatten(),
  ))
}

#let notes(it) = if it.lines != () {
  set text(size: if it.small { 9pt } else { 10pt }, fill: if it.small { muted.darken(25%) } else { ink })
  let lines = it.lines.map(words => if it.small { symbols(fitted(words)) } else { fitted(words) })
  let body = if it.numbered { enum(spacing: 0.7em, ..lines) } else { lines.map(block).join() }
  block(above: 2.4mm, sticky: it.held and it.lines.join().len() < 1500, body)
}

#let curve(it) = block(breakable: false, sticky: it.held, above: 6mm, {
  let (width, height) = (146mm, 60mm)
  let at((x, y)) = (x * width, (1 - y) * height)
  let put(spot, body) = place(
    dx: spot.at(0) - 30mm, dy: spot.at(1) - 5mm, box(width: 60mm, height: 10mm, align(center + horizon, body)),
  )
  let pen(index) = (accent, rgb("#b4571a"), rgb("#3f9084"), rgb("#7d5aa6")).at(calc.rem(index, 4))
  let marker(index) = (
    circle(radius: 1.9pt, fill: pen(index)),
    square(size: 3.6pt, fill: white, stroke: 0.8pt + pen(index)),
    polygon.regular(size: 5pt, vertices: 3, fill: pen(index)),
  ).at(calc.rem(index, 3))
  caption(it.caption)
  pad(left: 18mm, top: 2mm, bottom: 13mm, box(width: width, height: height, stroke: 0.6pt + muted, {
    for (x, words) in it.across {
      place(line(start: at((x, 0)), end: at((x, 1)), stroke: 0.25pt + rule))
      put((x * width, height + 3mm), label(words))
    }
    for (y, words) in it.up {
      place(line(start: at((0, y)), end: at((1, y)), stroke: 0.25pt + rule))
      put((-5mm, (1 - y) * height), label(words))
    }
    put((width / 2, height + 9mm), label(it.x))
    put((-14mm, height / 2), rotate(-90deg, label(it.y)))
    for (level, words) in it.thresholds {
      place(line(start: at((0, level)), end: at((1, level)), stroke: (paint: ink, thickness: 0.7pt, dash: "dashed")))
      put((width - 9mm, (1 - level) * height + 2.6mm), label(words))
    }
    for (index, each) in it.lines.enumerate() {
      let spots = each.points.map(at)
      for (start, end) in spots.zip(spots.slice(1)) {
        place(line(start: start, end: end, stroke: 1pt + pen(index)))
      }
      for spot in spots { put(spot, marker(index)) }
    }
    place(dx: 3mm, dy: 3mm, box(fill: white, stroke: hair, inset: 1.8mm, grid(
      columns: 2, gutter: 1.6mm, align: horizon,
      ..it.lines.enumerate().map(((index, each)) => (marker(index), label(each.name))).flatten(),
    )))
  }))
})

// Each kind has its own pattern as well as its colour, for a record that is printed in grey.
#let hatched(paint, ground, start, end) = tiling(size: (4pt, 4pt), {
  place(square(size: 4pt, fill: rgb(ground)))
  place(line(start: start, end: end, stroke: 0.6pt + rgb(paint)))
})
#let shades = (
  band: rgb("#bfd0e0"), excursion: rgb("#f6cfcb"), simulated: rgb("#9aa4a7"), uncalibrated: rgb("#e0a020"),
  gap: hatched("#8d979b", "#f1f2f2", (0%, 100%), (100%, 0%)),
  fault: hatched("#b3261e", "#ffffff", (0%, 0%), (100%, 100%)),
  expired: hatched("#ffffff", "#8f5b00", (50%, 0%), (50%, 100%)),
  clock: hatched("#ffffff", "#7d5aa6", (0%, 50%), (100%, 50%)),
)
#let pens = (
  mean: (paint: accent, thickness: 0.8pt, cap: "round", join: "round"),
  doubtful: (paint: rgb("#b4571a"), thickness: 0.8pt, cap: "round", join: "round"),
  limit: (paint: alert, thickness: 0.7pt, dash: "dashed"),
)

#let timeline(it) = block(breakable: false, sticky: it.held, above: 5mm, {
  let (width, height) = (158mm, 38mm)
  let at((x, y)) = (x * width, (1 - y) * height)
  let put(x, y, words) = place(
    dx: x - 10mm, dy: y - 3mm, box(width: 20mm, height: 6mm, align(center + horizon, label(words))),
  )
  caption(it.caption)
  pad(left: 11mm, top: 1mm, bottom: 4mm, box(width: width, height: height, stroke: 0.6pt + muted, {
    for (kind, x0, x1, y0, y1) in it.shades {
      let size = (width: calc.max((x1 - x0) * width, 0.5mm), height: (y1 - y0) * height)
      place(dx: x0 * width, dy: (1 - y1) * height, rect(..size, fill: shades.at(kind)))
    }
    for (x, words) in it.across {
      place(line(start: at((x, 0)), end: at((x, 1)), stroke: 0.25pt + rule))
      put(x * width, height + 3mm, words)
    }
    for (y, words) in it.up {
      place(line(start: at((0, y)), end: at((1, y)), stroke: 0.25pt + rule))
      put(-5mm, (1 - y) * height, words)
    }
    for run in it.runs {
      place(polygon(fill: shades.band, stroke: 0.3pt + shades.band, ..run.band.map(at)))
      let spots = run.mean.map(at)
      let pen = if run.trusted { pens.mean } else { pens.doubtful }
      place(std.curve(stroke: pen, std.curve.move(spots.first()), ..spots.map(std.curve.line)))
    }
    for (x0, x1, y) in it.limits { place(line(start: at((x0, y)), end: at((x1, y)), stroke: pens.limit)) }
  }))
  let key(kind) = box(width: 5mm, height: 2.5mm, fill: shades.at(kind, default: none), {
    if kind in pens { align(horizon, line(length: 100%, stroke: pens.at(kind))) }
  })
  pad(left: 11mm, it.legend.map(((kind, words)) => box(key(kind) + h(1mm) + label(words) + h(3mm))).join(" "))
})

#let end(it) = block(above: 5mm, grid(
  columns: (1fr, auto, 1fr), column-gutter: 4mm, align: horizon,
  line(length: 100%, stroke: hair), label(it.text), line(length: 100%, stroke: hair),
))

#let code(it) = block(above: 3mm, breakable: false, grid(
  columns: (23mm, 1fr), column-gutter: 2mm, align: horizon,
  image(bytes(it.svg), format: "svg", width: 100%, alt: it.lines.first()),
  it.lines.map(words => block(spacing: 1.6mm, sans(size: 7pt, fill: muted, fitted(words)))).join(),
))

#let setters = (
  code: code,
  cover: cover, title: title, heading: it => headed(it.text), fields: fields, signatures: signatures,
  table: ruled, notes: notes, curve: curve, timeline: timeline, end: end,
)
// A QR code stands beside the seal, where it takes no room of its own.
#let aside = doc.blocks.filter(each => each.type == "code").map(each => setters.at("code")(each)).join()
#let parts = doc.blocks.filter(each => each.type != "code" and (each.type != "notes" or each.lines != ()))
#let kinds = parts.map(each => each.type)
#let cover-end = if kinds.first() == "cover" { kinds.position(kind => kind == "title") } else { 0 }
// The closing notes and the end mark take the last table or plot with them, so that no page holds them alone.
#let last-figure = kinds.len() - 1 - kinds.rev().position(kind => {
  kind in ("table", "curve", "timeline", kinds.first())
})
#let tail = parts.slice(last-figure + 1)
#let closing = if json.encode(tail, pretty: false).len() < 3000 { last-figure } else { kinds.len() - 2 }

#let set-parts(start, stop, air, on-cover: false) = for at in range(start, stop) {
  let (kind, next) = (kinds.at(at), kinds.at(at + 1, default: none))
  let after-title = at > 0 and kinds.at(at - 1) == "title" and kind == "notes"
  let signed-next = next == "signatures" and at >= cover-end
  let held = at >= closing or after-title or signed-next or (kind, next) == ("table", "notes")
  setters.at(kind)(parts.at(at) + (held: held, air: air, on-cover: on-cover, aside: aside))
}

// The cover takes as much air as lets it keep to one page.
#if cover-end > 0 {
  context {
    let fits(air) = measure(set-parts(0, cover-end, air), width: 170mm).height < 250mm
    let air = (1, 0.8, 0.6, 0.45, 0.3, 0.15, 0).find(fits)
    let share = if air == none { 250mm / measure(set-parts(0, cover-end, 0), width: 170mm).height } else { 1 }
    if air == none and share > 0.8 {  // a little too full even with no air, so it is set smaller
      scale(share * 100%, reflow: true, block(width: 170mm / share, set-parts(0, cover-end, 0)))
    } else {
      set-parts(0, cover-end, if air == none { 0 } else { air }, on-cover: true)
    }
  }
}
#set-parts(cover-end, parts.len(), 0.2)
