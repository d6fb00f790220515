"""How often the error bars cover exact values under noise and delays. Prints a table of docs/validation.md."""

from calibrate import coverage, seeds_among
from workloads import switchsync

LEAK = "coupling = 'x'\nstep = 0.01\ntransient = 60\n[equations]\nx = '-0.2*x'\n[initial]\nx = [0.5, 1.5]\n"
FILES = {
    "a.csv": "1,2\n3,10\n10,20",
    "b.csv": "2,3\n1,20\n2,10",
    "leak.toml": LEAK,
    "geometric.toml": LEAK + "[noise]\nx = 'x'",
    "phase.toml": "coupling = 'theta'\nperiodic = ['theta']\ntransient = 20\n[equations]\ntheta = '1'\n"
    "[noise]\ntheta = 'sin(theta)'\n[initial]\ntheta = [0, 6.28]",
}
PAIR = "a.csv b.csv --path jump --hold 1.5"

# `{}` stands for a time that differs from seed to seed, where all members would otherwise do just the same.
SYSTEMS = [
    ("`sync_error` under noise", f"simulate {PAIR} --model leak.toml --sigma 1.5 --noise 0.3 --time 120", 0.160357),
    (
        "Geometric noise, Itô",
        f"lyapunov {PAIR} --model geometric.toml --sigma 0.5 --common-noise 0.8 --calculus ito --time 300",
        -0.856358,
    ),
    (
        "A noisy phase, Stratonovich",
        "msf --nu 0 --model phase.toml --common-noise 1.5 --calculus stratonovich --time 200",
        -0.500559,
    ),
    ("A delayed ring", "lyapunov ring:n=6,k=2 --model leak.toml --delay 1.237 --time {}", -0.251566),
    ("Mackey–Glass at τ = 30", "msf --nu 0 --model mackey-glass --param tau=30 --time 10000 --transient 2000", 0.0071),
]


def main() -> None:
    print("| System | Truth | Covered | Median `uncertainty` | rms error | Ratio |\n" + "|---" * 6 + "|")
    with seeds_among(FILES, __doc__) as seeds:
        for name, study, truth in SYSTEMS:
            fields = ("sync_error", "sync_error_uncertainty") if "simulate" in study else ("lambda_max", "uncertainty")
            runs = []
            for seed in seeds:
                flags = f"{study.format(200 + 3 * seed)} --members 32 --backend cpu --seed {seed}"
                result = switchsync(*flags.split())["results"][0]
                runs.append((result[fields[0]], result[fields[1]]))
            print(f"| {name} | {truth:.4f} | {coverage(runs, truth)} |", flush=True)


if __name__ == "__main__":
    main()
