"""What scripts that were written for release 6131906 rely on."""

import pytest
from program import noisy, run, scene, solve

FLAGS = {
    "denoise": """--alpha --sigma --fidelity --regularizer --range --volume --spacing
        --couple-channels --output-type --compress --reference --quiet --mask --method
        --tiles --tol --max-iter --eta --inner --precision --gpu-aware-mpi --report
        --history""",
    "deblur": """--psf --boundary --alpha --sigma --fidelity --regularizer --range --volume
        --spacing --couple-channels --output-type --compress --reference --quiet --mask
        --method --tiles --tol --max-iter --eta --inner --precision --gpu-aware-mpi
        --report --history""",
    "inpaint": """--mask --alpha --sigma --fidelity --regularizer --range --volume --spacing
        --couple-channels --output-type --compress --reference --quiet --method --tiles
        --tol --max-iter --eta --inner --precision --gpu-aware-mpi --report --history""",
    "segment": """--c1 --c2 --alpha --soft --range --volume --spacing --output-type --compress
        --reference --quiet --mask --method --tiles --tol --max-iter --eta --inner
        --precision --gpu-aware-mpi --report --history""",
    "degrade": """--psf --boundary --noise --seed --range --volume --output-type --compress
        --quiet""",
    "phantom": """--size --seed --output-type --compress --quiet""",
}
KEYS = """energy gap converged outer_iterations inner_iterations alpha sigma c1 c2 channels solves
    tiles ranks threads backend psnr input_psnr peak_memory_bytes seconds"""


@pytest.mark.parametrize("command", FLAGS)
def test_every_flag_is_still_there(command):
    assert set(FLAGS[command].split()) <= set(run(f"{command} --help-all").stdout.split())


def test_every_report_key_is_still_there():
    _, report = solve("denoise", noisy(scene()))
    assert set(KEYS.split()) <= set(report)
    assert {"alpha", "sigma", "c1", "c2"} <= set(report["channels"][0])
    assert {"read", "solve", "exchange", "write", "total"} <= set(report["seconds"])
    assert (report["regularizer"], report["fidelity"]) == ("tv", "l2")
