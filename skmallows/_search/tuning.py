"""The search's tuned numbers. Each section names the benchmark that sets it.

Work is counted in pair signs read, from sizes and never from a clock, so that a seed
always gives one fit. A nat is a unit of total log-likelihood.
"""

# How much work: speed.py against hard_cases.py.
SAMPLE_ROWS = 200, 30_000  # the fewest and the most rows that are explored
SAMPLE_GROWTH = 4  # times as many rows, if the sample's evidence is weak
FAINT_LEAD = 25  # nats to the runner-up, under which it may be weak
STEPS_PER_CLIMB = 10  # EM steps, as measured on real files
ROW_WORK, CELL_WORK = 40, 200  # signs that a row, and a cell of margins, are worth
SMALL_WORK = 1e8  # signs, too little to economize on
BATCH_WORK = 1e8  # signs a step; threads with less wait for the interpreter's lock
MOST_WORK = 2.4e10  # signs for each component
N_ROUNDS = 5  # rounds; runs that still disagree seldom come to agree
ROUND = 8  # climbs, times the square of the number of components
ROUND_OF_MANY = 6.5  # the same with many components, where none is spent afresh
MANY_ITEMS = 14  # items; above, optima are held apart
RUGGED_POWER = 2.5  # close optima multiply as n_items / 10 to this power

# When to pool and stop: hard_cases.py and overlapping_groups.py.
N_RUNS = 4  # runs; they can outvote one that sticks
FEW_COMPONENTS = 2  # components; above, a family with many phis gets more care
CLOSE_RIVAL = 0.25  # nats to the runner-up that count as a sign of more optima
NEAR_RIVAL = 10  # nats to the runner-up within which the landscape counts as rugged
N_OPTIMA = 12  # mixtures kept in each run
FIRST_SPACING = 0.5  # of the distance between random starts

# Confirming the moment method's answer: corners.py.
CONFIRM_WORK = 3e9  # signs; a first generation with less is too quick to cut short
CONFIRM_CHILDREN = 2  # climbs in each generation
CONFIRM_ROUNDS = 0.2  # rounds

# One climb: speed.py.
TOLERANCE = 0.02  # nats in two steps, for each of up to four phis
MAX_STEPS = 20  # steps; a longer climb carries on in the next generation
LONG_CENTER = 200  # items; above, a center step may jump to the order of total margins
HORIZON = 20  # pairs of steps within which a climb must be able to take the lead
MAX_MOMENTUM = 0.8  # of the last change

# Proposals: proposals.py.
BEST_PARENT = 0.25  # chance that the best is the parent; then likewise for the next
SPIKE_TIGHTNESS = 1, 6  # range of powers of a new component's phi
MANY_COMPONENTS = 4  # components; above, no child starts afresh
SCRATCH_STRIDE = 4  # with many components and seeds, one start in this many is made
MORE_OF_CENTERS = 3  # extra turns for the proposals that move items, if they are many

# The finish: real_data.py.
N_FINALISTS = 6  # mixtures
N_POLISHED = 2  # of the finalists, once their weights and phis are fitted
MAX_POLISHED_ITEMS = 1_500  # items; above, the moves' tables take too much memory
MOVES_PER_CENTER = 3  # moves that are tried with the weights and phis refitted
MAX_NEIGHBORS = 16  # of each kind, in one round
MOVE_SLACK = 10  # nats that a move may lose before the refit, times a row's weight
FINAL_MOVES = 100  # rounds of moves
FINALISTS_WORK = 2.5e9  # signs for each component
ROUGH_ERROR = 0.3  # nats by which an unfinished climb may be short
FINAL_TOLERANCE = 1e-3  # nats in two steps
FINAL_MOMENTUM = 0.98  # of the last change
FINAL_STEPS = 500  # steps
FAINT = 1e-3  # nats a person; a component that adds more is within EM's reach

# The number of components: choosing_k.py.
SIZES_PAST_BEST = 2  # larger sizes in a row that must fail to pay
LOOK, LEADER, RIVAL = 0.15, 0.9, 0.3  # rounds for any size, the best, and its rivals
BELOW_LEADER = 0.16  # rounds for the size below the best, if it is far behind
CLOSE_CALL = 0.3  # of one component's penalty; a size this close is a rival

# Resamples: interval_coverage.py.
RESAMPLE_GENERATIONS = 3  # generations
RESAMPLE_WORK = 3.5e8  # signs for each component
