"""The gates. Each asks one question of every group, and answers with a code and the few numbers behind it.

To add one, write its module and list it here. Then give its codes their place in `verdicts.py`, their column in
`data_contracts/tables/schedule_gates.py`, and their words in `reporting/advice/`.

A gate's function names the columns that it `reads`, and returns a code from `first_code`. A condition that comes out
null stops the run. If the gate limits what may be chosen, say so in `_with_limits` in `choice.py`. A figure that a
sentence names goes in `data_contracts/tables/schedule_codes.py`.
"""

from bathtub.analytics.advice.gates import easing, pricing, proof_test, records, stability, wear

GATES = (wear.gate, stability.gate, pricing.gate, records.gate, easing.gate, proof_test.gate)
"""Each may read those before it. `level.gate` comes after the choice, since it reads what was chosen."""
