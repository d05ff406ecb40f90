"""At the same mean number of partners, what does variance do to an epidemic?"""

from pathlib import Path

import siasim

SIR = Path(__file__).with_name("sir.toml")

for name, beta in {"weak": 0.2, "strong": 0.8}.items():
    study = siasim.heterogeneity(
        SIR, set={"beta": beta}, mean=4, variance=[0, 4, 24], replicates=30, seed=1
    )
    print(f"A {name} epidemic, beta = {beta}")
    print(study.table[["turnover", "variance", "c", "r0", "final_size", "final_size_theory"]])
    study.plot(f"heterogeneity-{name}.png")

# The same variance makes targeting pay: protect the best-connected tenth, and not a random tenth.
gain = siasim.averted(
    SIR,
    network="negbin:m=4,var=24",
    init={"S": 8900, "R": 1000},
    with_place={"R": "best-connected"},
    replicates=30,
    seed=1,
)
print(gain)
