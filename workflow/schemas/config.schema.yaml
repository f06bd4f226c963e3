$schema: https://json-schema.org/draft/2020-12/schema
description: The workflow's configuration. A paper's file follows $defs/paper.
type: object
additionalProperties: false
properties:
  format: {type: integer, enum: [1], description: The version of this format.}
  papers: {$ref: "#/$defs/texts", description: "Built-in names, files of the same form, or all."}
  extras: {$ref: "#/$defs/texts", description: "Built-in studies from outside the papers, or all."}
  studies: {$ref: "#/$defs/studies"}
  results: {type: string, minLength: 1, description: The folder for all output.}
  seed: {type: integer, minimum: 0, maximum: 1000000000}
  extra_levels: {type: integer, minimum: 0, maximum: 4}
  account: {type: string}
  partition: {type: string}
  keep_runs: {type: boolean}
  local_seconds: {type: number, minimum: 0}
  max_memory_gb: {type: number, exclusiveMinimum: 0}
  style: {type: string, minLength: 1, description: "A .mplstyle file, or one of matplotlib's styles."}
  labels: &labels {type: object, additionalProperties: {type: string}}
  figures: &figures {type: object, additionalProperties: {$ref: "#/$defs/figure"}}
  tables: &tables {type: object, additionalProperties: {$ref: "#/$defs/table"}}
  claims: &claims {type: array, items: {$ref: "#/$defs/claim"}}

$defs:
  texts: {type: array, items: {type: string}}
  names: {type: array, minItems: 1, items: {type: string}}
  counts: {type: array, minItems: 1, maxItems: 100, items: {type: integer, minimum: 0}}
  numbers: {type: array, minItems: 1, maxItems: 100, items: {type: number}}
  pair: {type: array, minItems: 2, maxItems: 2, items: {type: number}}
  pairs: {type: array, minItems: 2, maxItems: 2, items: {$ref: "#/$defs/pair"}}
  point: {type: array, minItems: 2, maxItems: 3, items: {type: number}}
  segment: {type: array, minItems: 2, maxItems: 2, items: {$ref: "#/$defs/point"}}
  scalar: {type: string, enum: [u1, u2, u3, speed, pressure, vorticity]}
  against: {type: string, description: "h, cells, unknowns, seconds, viscosity, degree or an option."}
  width: {type: string, description: "In mm, cm, in or pt."}

  studies: {type: object, additionalProperties: {$ref: "#/$defs/study"}}
  study:
    type: object
    additionalProperties: false
    required: [problem, methods, meshes]
    properties:
      problem: {type: string}
      methods: {$ref: "#/$defs/names"}
      degrees:
        anyOf:
          - {type: object, additionalProperties: {$ref: "#/$defs/counts"}}
          - {$ref: "#/$defs/counts"}
      viscosities: {$ref: "#/$defs/numbers"}
      options: {type: object}
      meshes:
        anyOf:
          - type: object
            additionalProperties: false
            properties:
              family: {type: string}
              n: {$ref: "#/$defs/counts"}
              domain: {}
              diagonal: {type: string, enum: [left, right]}
              aspect: {type: number, description: The grid's rows over its columns.}
              perturb: {type: number, description: A share of each vertex's shortest edge.}
              split: {type: string, enum: [barycentric]}
              file: {type: string}
              refinements: {$ref: "#/$defs/counts"}
          - {$ref: "#/$defs/names"}
      adapt:
        anyOf:
          - type: object
            additionalProperties: false
            properties:
              marking: {type: string, enum: [maximum, bulk]}
              fraction: {type: number, minimum: 0.05, maximum: 1}
              max_cells: {type: integer, minimum: 1, maximum: 1000000000}
          - {type: integer, minimum: 1, maximum: 1000000000}
      measure: {type: object, additionalProperties: {$ref: "#/$defs/measure"}}
      fields: {type: boolean, description: Keep the solution on the last mesh.}
      slice: {$ref: "#/$defs/slice"}
      analysis: {type: boolean, description: Also measure the quantities of the method's theory.}
      timed: {type: boolean, description: Take the least processor time of repeated solves.}
      setup: {type: string, description: A module of stokeslab.retrace that replaces the method.}
      inferred: {type: string, description: What is assumed that the paper does not state.}
      stand_in: {type: string, description: Why the meshes only stand in for the paper's.}

  slice:
    description: In 3D, the plane that is shown; by default the mid-plane.
    type: object
    additionalProperties: false
    maxProperties: 1
    properties: {x: {type: number}, y: {type: number}, z: {type: number}}

  measure:
    type: object
    additionalProperties: false
    properties:
      force: {type: string, description: A boundary.}
      direction: {$ref: "#/$defs/point"}
      torque: {type: string, description: A boundary.}
      about: {$ref: "#/$defs/point"}
      flux: {type: string, description: A boundary or a section.}
      mean: {type: string, enum: [u1, u2, u3, pressure]}
      over: {type: string, description: "A boundary, a section or a region."}
      value: {$ref: "#/$defs/scalar"}
      at: {$ref: "#/$defs/point"}
      minus: {$ref: "#/$defs/point"}
      min: {$ref: "#/$defs/scalar"}
      max: {$ref: "#/$defs/scalar"}
      along: {$ref: "#/$defs/segment"}
      cells_within: {type: array, minItems: 2, maxItems: 3, items: {$ref: "#/$defs/pair"}}
      reciprocal: {type: boolean, description: Divide the scale by it.}
      scale: {type: number}
    dependentRequired:
      {force: [direction], about: [torque], mean: [over], over: [mean], value: [at], at: [value], minus: [at]}
    dependentSchemas:
      along: {title: along, oneOf: [{required: [min]}, {required: [max]}]}
      direction: {title: direction, oneOf: [{required: [force]}, {required: [torque]}]}
    oneOf:
      - required: [force]
      - required: [torque]
      - required: [flux]
      - required: [mean]
      - required: [value]
      - required: [min]
      - required: [max]
      - required: [cells_within]

  paper:
    type: object
    additionalProperties: false
    required: [title, studies]
    properties:
      title: {type: string}
      authors: {type: string}
      source: {type: string}
      summary:
        description: >-
          One sentence. {theorems} and {observations} become the share that holds. Of the columns in
          the stated set-up, {columns} becomes the share that matches, and {rates} the share that has
          at least the same rate. The names of tables in braces give the share of their columns that match.
        type: string
      findings:
        description: >-
          The words for the cells of the report's grid. The report computes each mark, and shows
          these words and the summary only while it gets the mark that is given here.
        type: object
        additionalProperties: false
        properties:
          theorems: &finding
            type: object
            additionalProperties: false
            required: [mark]
            properties:
              mark: {type: string, enum: [all, most, inferred, some, none, absent]}
              says: {type: string}
          orders: *finding
          values: *finding
      statements:
        description: All numbered results, by place, such as "Theorem 3.1", in the report's order.
        type: object
        additionalProperties:
          type: object
          additionalProperties: false
          required: [says]
          properties:
            says: {type: string}
            not_judged: {type: string, description: Why no claim or table judges it.}
      notes: {$ref: "#/$defs/texts"}
      labels: *labels
      studies: {$ref: "#/$defs/studies"}
      figures: *figures
      tables: *tables
      claims: *claims

  selection:
    type: object
    additionalProperties: false
    properties:
      study: {$ref: "#/$defs/names"}
      method: {$ref: "#/$defs/names"}
      degree: {$ref: "#/$defs/counts"}
      viscosity: {$ref: "#/$defs/numbers"}
      level: {$ref: "#/$defs/counts"}
      quantity: {$ref: "#/$defs/names"}
      options: {type: object, additionalProperties: {$ref: "#/$defs/names"}}

  figure:
    type: object
    additionalProperties: false
    required: [caption, panels]
    properties:
      caption: {type: string}
      columns: {type: integer, minimum: 1}
      legend:
        description: What tells the curves apart; by default, all that varies.
        type: array
        items: {type: string, description: "quantity, study, method, degree, viscosity, level or an option."}
      width: {$ref: "#/$defs/width"}
      panels:
        type: array
        minItems: 1
        items:
          type: object
          additionalProperties: false
          required: [show, select]
          properties:
            show:
              type: string
              enum: [curves, mesh, u1, u2, u3, speed, pressure, vorticity, indicator, streamlines, streamfunction]
            select: {$ref: "#/$defs/selection"}
            title: {type: string}
            against: {$ref: "#/$defs/against"}
            slopes: {type: array, items: {type: number}}
            window: {$ref: "#/$defs/pairs"}
            error: {type: boolean, description: "Of u1, u2, u3 or pressure: the exact less the computed."}
            along: {$ref: "#/$defs/segment", description: A scalar's profile on this segment.}
            slice: {$ref: "#/$defs/slice"}

  table:
    type: object
    additionalProperties: false
    required: [caption, quantities]
    properties:
      caption: {type: string}
      quantities: {$ref: "#/$defs/names"}
      rows: {type: string, description: "level, cells, viscosity, degree or an option."}
      digits: {type: integer, minimum: 1, maximum: 16}
      side_by_side: {type: boolean, description: Set the blocks beside each other.}
      width: {$ref: "#/$defs/width"}
      row_label: {type: string}
      orders:
        description: With extrapolate, each quantity is a row with its limit and its uncertainty.
        type: string
        enum: [steps, fit, none, extrapolate]
      fit_from: {type: integer, description: How many of the first computed rows the fit skips.}
      tolerance: {type: number, exclusiveMinimum: 0, description: "Relative, for values."}
      columns_from: {type: integer, description: "The first asymptotic row; by default they are the last three."}
      order_tolerance: {type: number, exclusiveMinimum: 0}
      inferred: {type: string, description: What it assumes beyond its studies.}
      note: {type: string}
      blocks:
        type: array
        minItems: 1
        items:
          type: object
          additionalProperties: false
          required: [select]
          properties:
            label: {type: string}
            numbered_from: {type: integer, description: Number the rows instead of naming them.}
            select: {$ref: "#/$defs/selection"}
            published:
              description: Row (or "order") to its numbers as printed, separated by spaces.
              type: object
              additionalProperties: {type: string, title: numbers separated by spaces and without brackets}

  claim:
    type: object
    additionalProperties: false
    required: [item, claim, select]
    properties:
      item: {type: string, description: "A figure, a table, or a place such as theorem3-1."}
      kind: {type: string, enum: [theorem, observation, own]}
      claim: {type: string}
      select: {$ref: "#/$defs/selection"}
      against: {$ref: "#/$defs/against"}
      last: {type: integer, minimum: 1, description: Judge only this many of the last points.}
      note: {type: string, description: Added to the reason if the claim differs.}
      tolerance: {type: number, minimum: 0}
      per: {$ref: "#/$defs/selection", description: Divide the values by these first.}
      log_power: {type: number, description: Divide them by this power of |log h| first.}
      interpolate: {type: boolean, description: Read the other curve at this one's abscissae.}
      rate: {type: string, description: "A formula in the degree k; for a theorem it is a bound."}
      rate_at_least: {type: string}
      value: {type: number, description: On the last mesh; the tolerance is relative.}
      at_most: {type: number}
      at_least: {type: number}
      spread: {type: number, description: "The bound on largest/smallest − 1."}
      ratio_to: {$ref: "#/$defs/selection"}
      within: {$ref: "#/$defs/pair"}
    dependentRequired:
      rate: [tolerance]
      rate_at_least: [tolerance]
      value: [tolerance]
      ratio_to: [within]
