# Each description completes the sentence "It must be ..." in an error message.
$schema: https://json-schema.org/draft/2020-12/schema
description: a mapping of keys to values
type: object
additionalProperties: false
required: [instances]
properties:
  results: {description: the path of a folder, type: string, minLength: 1, default: results}
  plant_table: &table {description: the path of a table, type: string, minLength: 1}
  inflow_table: *table
  solver: {description: a solver, enum: [cbc, highs], default: cbc}
  seed: {description: "a whole number, 0 or more", type: integer, minimum: 0, default: 2011}
  instances:
    description: a list of 1 to 500 instances, each starting with "- name:"
    type: array
    minItems: 1
    maxItems: 500
    items:
      description: a mapping with name, plants, start and months
      type: object
      additionalProperties: false
      required: [name, start]
      properties:
        name:
          description: >-
            a name that is safe as a folder: up to 64 letters, digits, _, - and inner dots
          type: string
          pattern: '^\w([\w.-]{0,62}[\w-])?(?!\n)$'
        plant_table: *table
        inflow_table: *table
        deck: {description: the path of a folder or a zip file, type: string, minLength: 1}
        plants:
          description: all, a count of the table's first rows, or a list of ids or names
          anyOf:
            - const: all
            - {type: integer, minimum: 1}
            - {type: array, minItems: 1, items: {type: [string, integer]}}
          default: all
        players: {description: a column of the plant table, type: string, minLength: 1}
        start: {description: a month such as 1952-01 or the word critical, type: string}
        months:
          description: a whole number from 1 to 3000
          type: integer
          minimum: 1
          maximum: 3000
        initial_storage: {description: a share from 0 to 1, type: number, minimum: 0, maximum: 1}
        final_storage:
          description: a share from 0 to 1, or null for a free end
          type: [number, "null"]
          minimum: 0
          maximum: 1
        methods:
          description: a list of methods with no repeats, such as [exact, mrr]
          type: array
          uniqueItems: true
          items:
            description: a method
            enum: [exact, full_lp, mgr, mgrr, mrr, nucleolus, central, ranges, marginal, shapley,
                   aumann_shapley, last_addition, critical_period, proposed]
          default: [exact]
        time_limit_s:
          description: a number of seconds above 0 and up to 30 days, or null for no limit
          type: [number, "null"]
          exclusiveMinimum: 0
          maximum: 2592000
          default: null
        proposed: *table
        exact:
          description: a mapping with separation
          type: object
          additionalProperties: false
          properties:
            separation: {description: a search, enum: [tree, tight, printed], default: tree}
        mgr:
          description: a mapping with separation and cuts
          type: object
          additionalProperties: false
          properties:
            separation:
              description: printed, tight, or a list of both
              anyOf:
                - &milp {enum: [printed, tight]}
                - {type: array, minItems: 1, uniqueItems: true, items: *milp}
              default: printed
            cuts:
              description: worst, a whole number from 1 to 100, or a list of those
              anyOf:
                - &cuts {anyOf: [{const: worst}, {type: integer, minimum: 1, maximum: 100}]}
                - {type: array, minItems: 1, uniqueItems: true, items: *cuts}
              default: worst
        mgrr:
          description: a mapping with epsilon, beta, repeats and separation
          type: object
          additionalProperties: false
          properties:
            epsilon:
              <<: &chance {type: number, minimum: 1.0e-12, exclusiveMaximum: 1}
              description: a fraction above 0 and below 1
              default: 0.001
            beta: {<<: *chance, description: a fraction above 0 and below 1, default: 0.01}
            repeats:
              description: a whole number from 1 to 1000
              type: integer
              minimum: 1
              maximum: 1000
              default: 1
            separation: {<<: *milp, description: a separation problem, default: printed}
        mrr:
          description: a mapping with epsilon, beta, draws, sampling, batch_size and test_sample
          type: object
          additionalProperties: false
          properties:
            epsilon: {<<: *chance, description: a fraction above 0 and below 1, default: 0.01}
            beta:
              description: a fraction above 0 and below 1, or a list of up to 20 different ones
              anyOf:
                - *chance
                - {type: array, minItems: 1, maxItems: 20, uniqueItems: true, items: *chance}
              default: 0.01
            draws:
              description: a whole number from 1 to 10000
              type: integer
              minimum: 1
              maximum: 10000
              default: 100
            sampling:
              description: uniform, cascade, or a list of both
              anyOf:
                - &sampling {enum: [uniform, cascade]}
                - {type: array, minItems: 1, uniqueItems: true, items: *sampling}
              default: uniform
            batch_size: {description: "a whole number, 1 or more", type: integer, minimum: 1, default: 25}
            test_sample:
              description: a whole number from 100 to 100000
              type: integer
              minimum: 100
              maximum: 100000
              default: 20000
        shapley:
          description: a mapping with permutations
          type: object
          additionalProperties: false
          properties:
            permutations:
              description: a whole number from 4 to 100000
              type: integer
              minimum: 4
              maximum: 100000
              default: 1000
