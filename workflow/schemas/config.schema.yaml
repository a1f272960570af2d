# For editors. `make schema` writes it from firmcore/study/config.py.
$schema: https://json-schema.org/draft/2020-12/schema
$defs:
  CentralOptions:
    additionalProperties: false
    description: The keys under `central`.
    properties:
      target:
        default: natural_energy
        description: 'The shares to stay near: `natural_energy`, `critical_period`, `pooled`, or the table
          `proposed`'
        enum: [natural_energy, critical_period, pooled, proposed]
        title: Target
        type: string
    title: CentralOptions
    type: object
  ExactOptions:
    additionalProperties: false
    description: The keys under `exact`.
    properties:
      separation:
        default: tree
        description: '`tree` is firmcore''s own search. `tight` or `printed` gives that MILP to the solver'
        enum: [tree, tight, printed]
        title: Separation
        type: string
    title: ExactOptions
    type: object
  InstanceSettings:
    additionalProperties: false
    properties:
      name:
        anyOf:
        - {type: string}
        - {type: integer}
        description: 'Its folder: up to 64 letters, digits, `_`, `-` and inner dots'
        title: Name
      methods:
        default: [exact]
        description: See [methods](methods.md). `mrr` also runs `exact`
        items:
          enum: [exact, full_lp, mgr, mgrr, central, nucleolus, ranges, aumann_shapley, critical_period,
            last_addition, marginal, pooled, proposed, river_nucleolus, shapley, mrr]
          type: string
        title: Methods
        type: array
      plants:
        anyOf:
        - {const: all, type: string}
        - {minimum: 1, type: integer}
        - items:
            anyOf:
            - {type: string}
            - {type: integer}
          minItems: 1
          type: array
        default: all
        description: '`all`, a count of the table''s first rows, or a list of ids or names. Water passes
          a plant that is left out'
        title: Plants
      start:
        anyOf:
        - {type: string}
        - {type: integer}
        description: A month, such as `1952-01`; `record`, for the whole record; or `critical`
        title: Start
      months:
        anyOf:
        - {maximum: 3000, minimum: 1, type: integer}
        - {type: 'null'}
        default: null
        description: 'The window''s length. Optional with `start: critical`, and left out with `record`'
        title: Months
      initial_storage: {default: 0.8, description: Share of useful storage at the start, maximum: 1, minimum: 0,
        title: Initial Storage, type: number}
      final_storage:
        anyOf:
        - {maximum: 1, minimum: 0, type: number}
        - {type: 'null'}
        default: 0.8
        default_text: '`initial_storage`'
        description: Least share at the end, for each member's reservoir. `null` leaves the end free
        title: Final Storage
      players:
        anyOf:
        - {type: string}
        - {type: integer}
        - {type: 'null'}
        default: null
        description: A column of the plant table. Each of its values is one player
        title: Players
      plant_table:
        anyOf:
        - {type: string}
        - {type: integer}
        - {type: 'null'}
        default: null
        default_text: the study's
        description: See [tables](tables.md)
        title: Plant Table
      inflow_table:
        anyOf:
        - {type: string}
        - {type: integer}
        - {type: 'null'}
        default: null
        default_text: the study's, or the deck's
        description: See [tables](tables.md). With `deck`, it replaces the deck's flows
        title: Inflow Table
      deck:
        anyOf:
        - {type: string}
        - {type: integer}
        - {type: 'null'}
        default: null
        description: A [NEWAVE deck](decks.md), as a folder or a zip file, in place of the tables
        title: Deck
      loss_table:
        anyOf:
        - {type: string}
        - {type: integer}
        - {type: 'null'}
        default: null
        description: '[Losses](tables.md#loss-table) by plant and calendar month. It replaces a deck''s'
        title: Loss Table
      adjustments:
        anyOf:
        - {const: all, type: string}
        - items:
            enum: [installed_power, modif, outages, evaporation, withdrawals]
            type: string
          type: array
        - {type: 'null'}
        default: null
        default_text: '`[installed_power]`, if there are data for it'
        description: '`all`, or a list of `installed_power`, `modif`, `outages`, `evaporation` and `withdrawals`.
          See [adjustments](adjustments.md)'
        title: Adjustments
      head:
        default: constant
        description: '`variable` lets each plant''s output [follow its head](heads.md)'
        enum: [constant, variable]
        title: Head
        type: string
      head_table:
        anyOf:
        - {type: string}
        - {type: integer}
        - {type: 'null'}
        default: null
        description: 'The [curves](tables.md#head-table) that `head: variable` needs. It replaces a deck''s'
        title: Head Table
      time_limit_s:
        anyOf:
        - {exclusiveMinimum: 0, maximum: 2592000, type: number}
        - {type: 'null'}
        default: null
        default_text: none
        description: Wall seconds for each solve, and again for the audit of a rule. See [time limits](running.md#time-limits)
        title: Time Limit S
      gap_mw: {default: 0, description: 'A solve or an audit may stop once its proved interval is this
          narrow. See [gaps](running.md#gaps)', maximum: 10000000.0, minimum: 0, title: Gap Mw, type: number}
      proposed:
        anyOf:
        - {type: string}
        - {type: integer}
        - {type: 'null'}
        default: null
        description: A table of shares, for the method `proposed` or for `central`
        title: Proposed
      scale_proposed: {default: false, description: Scale those shares so that they sum to the firm energy
          of all players, title: Scale Proposed, type: boolean}
      partial_proposed: {default: false, description: 'Let that table lack players, who take their `critical_period`
          shares, and have rows for others. See [proposed allocation](tables.md#proposed-allocation)',
        title: Partial Proposed, type: boolean}
      exact: {$ref: '#/$defs/ExactOptions'}
      mgr: {$ref: '#/$defs/MgrOptions'}
      mgrr: {$ref: '#/$defs/MgrrOptions'}
      central: {$ref: '#/$defs/CentralOptions'}
      pooled: {$ref: '#/$defs/PooledOptions'}
      shapley: {$ref: '#/$defs/ShapleyOptions'}
      mrr: {$ref: '#/$defs/MrrOptions'}
    required: [name, start]
    title: InstanceSettings
    type: object
  MgrOptions:
    additionalProperties: false
    description: The keys under `mgr`.
    properties:
      separation:
        anyOf:
        - enum: [printed, tight, screen]
          type: string
        - items:
            enum: [printed, tight, screen]
            type: string
          type: array
        default: [printed]
        default_text: '`printed`'
        description: 'How the worst-off coalition is found: the `printed` or the `tight` MILP, or `screen`,
          which enumerates up to 20 players. A list runs each'
        title: Separation
      cuts:
        anyOf:
        - {const: worst, type: string}
        - {maximum: 100, minimum: 1, type: integer}
        - items:
            anyOf:
            - {const: worst, type: string}
            - {maximum: 100, minimum: 1, type: integer}
          type: array
        default: [worst]
        default_text: '`worst`'
        description: '`worst` solves each MILP to the end. A number k stops it after k violated coalitions.
          A list runs each. `screen` runs only with `worst`'
        title: Cuts
      tie_break:
        anyOf:
        - enum: [vertex, central]
          type: string
        - items:
            enum: [vertex, central]
            type: string
          type: array
        default: [vertex]
        default_text: '`vertex`'
        description: 'Which optimum of its master a round takes: the solver''s `vertex`, as in the thesis,
          or the `central` one, which needs far fewer rounds. A list runs each'
        title: Tie Break
    title: MgrOptions
    type: object
  MgrrOptions:
    additionalProperties: false
    description: The keys under `mgrr`.
    properties:
      epsilon: {default: 0.001, description: 'Sizes the starting sample, as for `mrr`', exclusiveMaximum: 1,
        minimum: 1.0e-12, title: Epsilon, type: number}
      beta: {default: 0.01, description: 'Sizes the starting sample, as for `mrr`', exclusiveMaximum: 1,
        minimum: 1.0e-12, title: Beta, type: number}
      repeats: {default: 1, description: 'Runs, each with its own sample', maximum: 1000, minimum: 1,
        title: Repeats, type: integer}
      separation:
        default: printed
        description: '`printed`, `tight` or `screen`, as for `mgr`'
        enum: [printed, tight, screen]
        title: Separation
        type: string
    title: MgrrOptions
    type: object
  MrrOptions:
    additionalProperties: false
    description: The keys under `mrr`.
    properties:
      epsilon: {default: 0.01, description: Share of rows that may be violated, exclusiveMaximum: 1, minimum: 1.0e-12,
        title: Epsilon, type: number}
      beta:
        anyOf:
        - {exclusiveMaximum: 1, minimum: 1.0e-12, type: number}
        - items: {exclusiveMaximum: 1, minimum: 1.0e-12, type: number}
          type: array
        default: [0.01]
        default_text: '`0.01`'
        description: Chance of exceeding it. A list runs each
        title: Beta
      draws: {default: 100, description: 'Draws for each β, sampling and tie-break', maximum: 10000, minimum: 1,
        title: Draws, type: integer}
      sampling:
        anyOf:
        - enum: [uniform, cascade]
          type: string
        - items:
            enum: [uniform, cascade]
            type: string
          type: array
        default: [uniform]
        default_text: '`uniform`'
        description: '`uniform`, `cascade`, or a list'
        title: Sampling
      tie_break:
        anyOf:
        - enum: [vertex, central]
          type: string
        - items:
            enum: [vertex, central]
            type: string
          type: array
        default: [vertex]
        default_text: '`vertex`'
        description: 'Which optimum a draw takes: the solver''s `vertex`, or the `central` one. A list
          runs each on the same samples'
        title: Tie Break
      batch_size: {default: 25, description: Draws in one job. It does not change the results, minimum: 1,
        title: Batch Size, type: integer}
      test_sample: {default: 20000, description: 'Coalitions from which violations are estimated, above
          20 players', maximum: 100000, minimum: 100, title: Test Sample, type: integer}
    title: MrrOptions
    type: object
  PooledOptions:
    additionalProperties: false
    description: The keys under `pooled`.
    properties:
      droughts: {default: 4, description: How many of the window's worst separate droughts to pool, maximum: 20,
        minimum: 1, title: Droughts, type: integer}
      method: {default: river_nucleolus, description: 'Shares each drought: any method whose answer is
          unique. It takes its own options', title: Method, type: string}
    title: PooledOptions
    type: object
  ShapleyOptions:
    additionalProperties: false
    description: The keys under `shapley`.
    properties:
      permutations: {default: 1000, description: 'Sampled orders, above 15 players', maximum: 100000,
        minimum: 4, title: Permutations, type: integer}
    title: ShapleyOptions
    type: object
additionalProperties: false
description: 'A study: the keys at the top of the config.'
properties:
  solver:
    default: cbc
    description: '`cbc` or `highs`, for the master LPs and the separation MILPs. See [what each solver
      does](methods.md#solvers)'
    enum: [cbc, highs]
    title: Solver
    type: string
  seed: {default: 2011, description: Decides every random sample, minimum: 0, title: Seed, type: integer}
  results:
    anyOf:
    - {type: string}
    - {type: integer}
    default: results
    description: Output folder
    title: Results
  plant_table:
    anyOf:
    - {type: string}
    - {type: integer}
    - {type: 'null'}
    default: resources/plants.csv
    default_text: the thesis's
    description: See [tables](tables.md)
    title: Plant Table
  inflow_table:
    anyOf:
    - {type: string}
    - {type: integer}
    - {type: 'null'}
    default: resources/inflows.csv
    default_text: the thesis's
    description: See [tables](tables.md)
    title: Inflow Table
  language:
    default: en
    description: 'Of the [report](report.md) and the workbook: `en`, or `pt` for Brazilian Portuguese'
    enum: [en, pt]
    title: Language
    type: string
  compare:
    default: []
    description: A list of `[before, after]` pairs of instances to [compare](report.md#comparing)
    items:
      items:
        anyOf:
        - {type: string}
        - {type: integer}
      maxItems: 2
      minItems: 2
      type: array
    maxItems: 500
    title: Compare
    type: array
  slow_river_check_s: {default: 0, description: 'Seconds for each MILP with which [the check](methods.md#the-check)
      proves a large river''s bound again. With 0 it leaves such rivers out', maximum: 2592000, minimum: 0,
    title: Slow River Check S, type: number}
  instances:
    description: A list of instances
    items: {$ref: '#/$defs/InstanceSettings'}
    maxItems: 500
    minItems: 1
    title: Instances
    type: array
required: [instances]
title: Config
type: object
