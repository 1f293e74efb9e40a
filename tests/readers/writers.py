"""One set of draws, written as each sampler and tool would write it."""

import gzip

import h5py
import netCDF4
import numpy as np
import pandas as pd
import xarray as xr

CHAINS, DRAWS = 2, 24
_RNG = np.random.default_rng(0)
MU, BETA = _RNG.normal(size=(CHAINS, DRAWS)), _RNG.normal(size=(CHAINS, DRAWS, 2, 3))
VALUES = np.dstack([MU, BETA.reshape(CHAINS, DRAWS, 6)])
NAMES = ["mu", *(f"beta[{i},{j}]" for i in (1, 2) for j in (1, 2, 3))]
WRITERS = {}


def writer(function):
    WRITERS[function.__name__] = function
    return function


def dataset():
    data = {"mu": (("chain", "draw"), MU), "beta": (("chain", "draw", "row", "column"), BETA)}
    labels = {"row": ["a", "b"], "column": ["x", "y", "z"]}
    return xr.Dataset(data, {"chain": range(CHAINS), "draw": range(DRAWS), **labels})


def frame(chain="chain", draw="draw"):
    table = pd.DataFrame(VALUES.reshape(-1, len(NAMES)), columns=NAMES)
    table[chain], table[draw] = np.indices((CHAINS, DRAWS)).reshape(2, -1) + 1
    return table


def stan_text(values, settings="method = sample", warmup=(), marker=True):
    columns = [0, 1, 4, 2, 5, 3, 6]  # column-major
    names = [NAMES[k].replace("[", ".").replace(",", ".").rstrip("]") for k in columns]
    lines = ["# stan_version_major = 2", *(f"#   {line}" for line in settings.split(";"))]
    lines.append(",".join(["lp__", "accept_stat__", *names]))

    def rows(draws):
        return [",".join(map(repr, [-7.5, 0.9, *draw[columns].tolist()])) for draw in draws]

    lines += rows(warmup) + ["# Adaptation terminated", "# 1, 2, 3"] * marker + rows(values)
    return "\n".join([*lines, "# ", "#  Elapsed Time: 1 seconds", ""])


def _text(name, render):
    WRITERS[name] = lambda path: path.write_bytes(
        text if isinstance(text := render(), bytes) else text.encode()
    )


def _csv(**options):
    return frame().to_csv(index=False, **options)


def _r_table(**options):
    table = frame(".chain", ".iteration").assign(**{".draw": range(1, CHAINS * DRAWS + 1)})
    return table.set_axis(map(str, table[".draw"])).to_csv(quoting=2, **options)


def _excel():
    title = "Draws of model 3;;;;;;;;\n;;;;;;;;\n"
    body = frame("Chain", " DRAW ").to_csv(index=False, sep=";", decimal=",")
    return (title + body.replace("\n", "\n;;;;;;;;\n", 5)).replace("\n", "\r\n").encode("utf-16")


def _arviz_names():
    old = {f"beta[{i + 1},{j + 1}]": (i, j) for i in range(2) for j in range(3)}
    new = {k: ("posterior", f"beta[{i},{j}]", "ab"[i], "xyz"[j]) for k, (i, j) in old.items()}
    table = frame().rename(columns={"mu": ("posterior", "mu"), **new})
    table[("sample_stats", "lp")] = 1.5
    return table.to_csv()


for _name, _render in {
    "csv": _csv,
    "tsv": lambda: _csv(sep="\t"),
    "whitespace": lambda: frame().to_string(index=False, float_format="%.17g"),
    "pandas_index": lambda: frame().to_csv(),
    "r_write_csv": _r_table,
    "r_write_csv2": lambda: frame(".chain", ".iteration").to_csv(sep=";", decimal=","),
    "r_write_table": lambda: _r_table(sep=" ", index_label=False),
    "turing": lambda: frame(draw="iteration").assign(lp=1.5, n_steps=3, step_size=0.1).to_csv(),
    "shuffled_rows": lambda: frame().sample(frac=1, random_state=0).to_csv(index=False),
    "reversed_columns": lambda: frame().iloc[:, ::-1].to_csv(index=False),
    "restarting_draws": lambda: frame().drop(columns="chain").to_csv(index=False),
    "unquoted_indices": lambda: _csv().replace('"', ""),
    "long": lambda: frame().melt(["chain", "draw"]).to_csv(index=False),
    "xarray_frame": lambda: dataset().to_dataframe().to_csv(),
    "arviz_frame": _arviz_names,
    "gzip": lambda: gzip.compress(_csv().encode()),
    "bom": lambda: _csv().encode("utf-8-sig"),
    "utf16_without_mark": lambda: _csv().encode("utf-16-le"),
    "legacy_code_page": lambda: ("Résultats\n" + _csv()).encode("cp1252"),
    "stray_spaces": lambda: _csv(sep=";").replace(";", " ; ").replace('"', ""),
    "excel": _excel,
    "stan_joined_by_cat": lambda: "".join(map(stan_text, VALUES)),
}.items():
    _text(_name, _render)


@writer
def stan_directory(path):
    path.mkdir()
    for number, chain in zip((2, 10), VALUES, strict=True):
        text = stan_text(chain, "num_warmup = 3;save_warmup = true", chain[:3] + 9)
        (path / f"out-{number}.csv").write_text(text)
        (path / f"out-{number}-stdout.txt").write_text("Iteration: 1 / 2000")


@writer
def coda(path):
    path.mkdir()
    entries = [f"{name} {k * DRAWS + 1} {(k + 1) * DRAWS}\n" for k, name in enumerate(NAMES)]
    (path / "CODAindex.txt").write_text("".join(entries))
    for number, chain in enumerate(VALUES, 1):
        lines = [f"{t}  {v!r}\n" for one in chain.T.tolist() for t, v in enumerate(one, 1001)]
        (path / f"CODAchain{number}.txt").write_text("".join(lines))


@writer
def headerless(path):
    path.mkdir()
    for number, chain in enumerate(VALUES):
        np.savetxt(path / f"{number}.txt", chain)


@writer
def netcdf(path):
    xr.DataTree.from_dict({"posterior": dataset(), "prior": dataset() + 1}).to_netcdf(path)


@writer
def netcdf_transposed_and_compressed(path):
    data = dataset().transpose("row", "draw", "column", "chain")
    data.to_netcdf(path, group="posterior", encoding={"beta": {"zlib": True}})


@writer
def netcdf_classic_flat(path):
    dataset().to_netcdf(path, format="NETCDF3_CLASSIC")


@writer
def netcdf_interrupted(path):
    with netCDF4.Dataset(path, "w") as root:
        group = root.createGroup("posterior")
        for axis, size in {"chain": CHAINS, "draw": 40, "row": 2, "column": 3}.items():
            group.createDimension(axis, size)
        for name, array in dataset().items():
            group.createVariable(name, "f8", array.dims)[:, :DRAWS] = array.values


@writer
def zarr(path):
    xr.DataTree.from_dict({"posterior": dataset()}).to_zarr(path, consolidated=False, zarr_format=2)


@writer
def parquet(path):
    frame().to_parquet(path)


@writer
def npy(path):
    with path.open("wb") as file:
        np.save(file, VALUES)


@writer
def npz(path):
    with path.open("wb") as file:
        np.savez_compressed(file, mu=MU, beta=BETA)


@writer
def emcee(path):
    with h5py.File(path, "w") as file:
        group = file.create_group("mcmc")
        group.attrs.update(nwalkers=CHAINS, ndim=7, iteration=DRAWS)
        group.create_dataset("chain", (40, CHAINS, 7), "f8")[:DRAWS] = VALUES.swapaxes(0, 1)
