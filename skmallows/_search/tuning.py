"""The numbers that set how long the search for rankings runs, and when it stops.

Each section names the benchmark by which its numbers were chosen. Work is
counted as the number of signs of pairs that are read. It is computed from the sizes of
the data and never from a clock, so that a seed always gives the same fit. Gaps and
tolerances are in units of total log-likelihood.
"""

# How much work (speed against hard_cases)

# The fewest and the most distinct rows in the sample that is explored.
SAMPLE_ROWS = 200, 30_000
# If the runner-up is within FAINT_LEAD, the sample may be too small to resolve the
# components. If the runs also disagree, one SAMPLE_GROWTH times as large is tried.
SAMPLE_GROWTH = 4
FAINT_LEAD = 25
# The EM steps in a typical climb, as measured on real files.
STEPS_PER_CLIMB = 10
# The overhead of one row, and of one cell of a matrix of margins, as work.
ROW_WORK, CELL_WORK = 40, 200
# An amount of work so small that there is no point in saving it.
SMALL_WORK = 1e8
# The work in one step of a thread. With less, threads wait for the interpreter's lock.
BATCH_WORK = 1e8
# Reading a dense matrix of signs takes as long as using it on this many components.
DENSE_BATCH = 24
# The most work that a search gets for each component.
MOST_WORK = 2.4e10
# The same for several components, in cells of margins. This limit is the lower for long
# centers and few rows, such as the subsets of 4 in `corners.targets`.
MOST_CELLS = 4e7
# The budget, in rounds. Runs that still disagree by then seldom come to agree.
N_ROUNDS = 5
# A round has this many climbs, times the square of the number of components. The second
# applies above MANY_COMPONENTS, where no climbs are spent on fresh starts.
ROUND = 8
ROUND_OF_MANY = 6.5
# Above this many items, a run's optima are kept a minimum distance apart.
MAX_UNSPACED_ITEMS = 14
# The number of nearly equal optima grows as n_items / 10 to this power.
RUGGED_POWER = 2.5

# When to pool the runs, and when to stop (hard_cases and overlapping_groups)

# The independent runs. With several, one that is stuck is noticed.
N_RUNS = 4
# Above this many components, a family with many phis gets a longer search.
FEW_COMPONENTS = 2
# A runner-up this close to the best suggests that there are more optima to find.
CLOSE_RIVAL = 0.25
# A runner-up within this makes the search wait longer, the more items there are.
NEAR_RIVAL = 10
# The optima that each run keeps.
N_OPTIMA = 12
# The first minimum distance between optima, as a share of that between random starts.
FIRST_SPACING = 0.5
# Above this many items, blends do most of the search. They get one more turn for every
# four items, up to MORE_BLENDS, and need their parents closer together.
BLEND_ITEMS = 40
MORE_BLENDS = 15

# Confirming the moment method's answer (corners)

# If the first generation is less work than this, the full search is quick enough.
CONFIRM_WORK = 3e9
# The climbs in each generation of the confirming run, and its length in rounds.
CONFIRM_CHILDREN = 2
CONFIRM_ROUNDS = 0.2

# One climb (speed)

# A climb ends when two steps gain less than this, for each of up to four phis.
TOLERANCE = 0.02
# A climb that needs more steps than this continues in the next generation.
MAX_STEPS = 20
# Above this many items, a center may jump to the Borda order. Without that, the fit of
# 10,000 x 1,000 in `speed` takes a third longer.
LONG_CENTER = 200
# A climb ends if it would not reach its run's best in this many more pairs of steps.
# The fewest apply if its gains are dying out fast, and the most if they are steady.
HORIZONS = 3, 20
# The largest share of its last change by which a parameter is carried on.
MAX_MOMENTUM = 0.8

# Proposals (proposals)

# The probability that a child's parent is the best optimum. Failing that, the next
# best has the same probability, and so on.
BEST_PARENT = 0.25
# A new tight component gets `broad_phi` raised to a power in this range.
SPIKE_TIGHTNESS = 1, 6
# Above this many components, no child starts from scratch, and splits get more turns.
# Without those turns, more runs end short in `hard_cases.auto`.
MANY_COMPONENTS = 4
MORE_SPLITS = 3
# A run with enough seeds still starts this share of its first generation from scratch.
FRESH_SHARE = 0.25
# The proposals that move items get an extra turn for every two items above ten, up to
# this many.
MORE_OF_CENTERS = 3

# The finish (real_data)

# The best optima that are refitted on all rows, and how many of those are polished.
N_FINALISTS = 6
N_POLISHED = 2
# Above this many items, the forecasts of all moves would take too much memory.
MAX_FORECAST_ITEMS = 1_500
# The moves of each center that are tried with the weights and phis refitted.
MOVES_PER_CENTER = 3
# The most single moves, and the most trades, that are tried in one round.
MAX_NEIGHBORS = 16
# A move is still tried if it loses this much more than a refit could win back.
MOVE_SLACK = 10
# The rounds of moves that a polish is budgeted for, and the most that it may take.
USUAL_MOVES, FINAL_MOVES = 5, 100
# The work that the finish may take for each component.
FINISH_WORK = 2.5e9
# The work of forecasting a move from one row, times the few rounds that a finish takes.
FAR_TRADE_WORK = 150
# How far below its optimum a climb in single precision may have stopped.
ROUGH_ERROR = 0.3
# How far a sample may mislead about a gap, times the weight of its lightest row.
SAMPLING_ERROR = 10
# TOLERANCE, MAX_MOMENTUM and MAX_STEPS for the last climbs, in double precision.
FINAL_TOLERANCE = 1e-3
FINAL_MOMENTUM = 0.98
FINAL_STEPS = 500
# A component that adds less than this for each respondent may be too faint for EM.
FAINT = 1e-3
# If single precision rounds the log-likelihood by more than this, it may hide one.
COARSE_ROUNDING = 0.1

# The proof of a single center (kemeny)

# The solver's steps, each times its number of inequalities.
PROOF_WORK = 5e7

# The number of components (choosing_k)

# The search stops after this many larger sizes in a row fail to lower the criterion.
SIZES_PAST_BEST = 2
# The rounds for a first look at any size, for the best size, and for its close rivals.
# With 0.9 for the best, one fit in five ends short in `hard_cases.auto`.
LOOK, LEADER, RIVAL = 0.15, 1.4, 0.3
# A first look ends a climb that gains under this share of one component's penalty.
LOOK_TOLERANCE = 0.005
# It ends after one generation unless it has gained this share over the size below.
PROMISING_GAIN = 0.3
# A size is a close rival if it is within this share of one component's penalty.
CLOSE_CALL = 0.3

# Bootstrap resamples (interval_coverage)

# The generations for each resample, and its work for each component.
RESAMPLE_GENERATIONS = 3
RESAMPLE_WORK = 3.5e8
