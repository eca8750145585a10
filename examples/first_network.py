"""Build a network in Python, run it on both engines, and compare them with the exact answer."""

import pbitspice

design = pbitspice.Design(
    tau_s="1ns",
    pbits={"driver": {"tau_r": "2ns"}, "follower": {"tau_r": "2ns"}},
    synapses=[{"from": "driver", "to": "follower", "weight": 1.0}],
    run={"duration": "3us", "seed": 1},
)
for engine in ("spice", "model"):
    result = pbitspice.run(design, engine)
    print(f"{engine}: <driver follower> = {result.correlator('driver', 'follower')}")
print(f"exact: {pbitspice.theory.direct_pair(weight=1.0, tau_r=2.0):.4f}")
