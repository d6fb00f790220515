"""Reads what Mesa printed of the hot kernels, and fails if one spills or has a thin inner loop."""

import re
import sys
from dataclasses import dataclass
from pathlib import Path

LEAST_SHARE = 0.6


@dataclass(frozen=True)
class Kernel:
    nodes: str
    job: str
    shape: str
    multiply_adds: int
    """In one round of a product's loop; 0 where there is no such loop."""
    printed: str

    def statistic(self, name: str) -> int:
        return int(re.findall(rf"^{name}: (\d+)", self.printed, re.MULTILINE)[-1])

    def loops(self) -> list[list[str]]:
        """The instructions from each label to a branch back to it."""
        instructions: list[str] = []
        labels: dict[str, int] = {}
        loops = []
        for line in self.printed.rsplit("disasm:", 1)[1].splitlines():
            words = line.split()
            if re.fullmatch(r"BB\d+:", line):
                labels[line[:-1]] = len(instructions)
            elif line.startswith("\t") and words:
                instructions.append(words[0])
                if "branch" in words[0] and words[1] in labels:
                    loops.append(instructions[labels[words[1]] :])
        return loops

    def share(self) -> float | None:
        """Of multiply-adds among all instructions, in the thinnest loop of a product."""
        if self.multiply_adds == 0:
            return None
        products = [loop for loop in self.loops() if sum("v_fma" in name for name in loop) == self.multiply_adds]
        return min((self.multiply_adds / len(loop) for loop in products), default=0.0)


def read(text: str) -> list[Kernel]:
    kernels = []
    for part in text.split("\nkernel\t")[1:]:
        heading, printed = part.split("\n", 1)
        nodes, job, shape, multiply_adds = heading.split("\t")
        kernels.append(Kernel(nodes, job, shape, int(multiply_adds), printed))
    return kernels


def main() -> None:
    kernels = read(Path(sys.argv[1]).read_text(encoding="utf-8"))
    print("| N | Job | Kernel | VGPRs | Spills | Scratch | Waves a SIMD | Multiply-adds |\n" + "|---" * 8 + "|")
    faults = 0
    for kernel in kernels:
        spills = kernel.statistic("Spilled VGPRs") + kernel.statistic("Spilled SGPRs")
        scratch, share = kernel.statistic("Scratch size"), kernel.share()
        cells = [kernel.nodes, kernel.job, kernel.shape, kernel.statistic("VGPRs"), spills, scratch]
        cells += [kernel.statistic("Subgroups per SIMD"), "" if share is None else f"{share:.0%}"]
        print(f"| {' | '.join(map(str, cells))} |")
        faults += spills > 0 or scratch > 0 or (share is not None and share < LEAST_SHARE)
    if faults or not kernels:
        raise SystemExit(f"{faults} of {len(kernels)} kernels spill, or have under {LEAST_SHARE:.0%} multiply-adds")


if __name__ == "__main__":
    main()
