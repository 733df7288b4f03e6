"""A pretend accelerator. It holds real values and, as CUDA does, refuses to mix in the host's.

Installing it changes torch for the whole process, so the tests that use it have one of their own.
"""

from functools import partial

import pytest
import torch
from pytorch_lightning.accelerators import CPUAccelerator
from pytorch_lightning.strategies import SingleDeviceStrategy
from torch.distributed.utils import _recursive_to
from torch.utils import backend_registration
from torch.utils._pytree import tree_leaves, tree_map_only

if not hasattr(backend_registration, "_DummyBackendModule"):
    pytest.skip("this torch is too old for a device written in Python", allow_module_level=True)

NAME = "pretend"
aten = torch.ops.aten
_COPIES = {aten._to_copy, aten.copy_, aten._copy_from}
_INDEXING = {aten.index, aten.index_put, aten.index_put_, aten._index_put_impl_}
_libraries = []


class OnDevice(torch.Tensor):
    @staticmethod
    def __new__(cls, host):
        layout = {"strides": host.stride(), "storage_offset": host.storage_offset()}
        made = cls._make_wrapper_subclass(
            cls, host.shape, **layout, dtype=host.dtype, device=f"{NAME}:0"
        )
        made.host = host
        return made

    def __repr__(self):
        return f"OnDevice({self.host})"

    def __reduce_ex__(self, protocol):
        return self.cpu().__reduce_ex__(protocol)

    def tolist(self):
        return self.cpu().tolist()

    @classmethod
    def __torch_function__(cls, function, types, args=(), kwargs=None):
        with torch._C.DisableTorchFunctionSubclass():
            if function in (torch.lstm, torch.gru):
                return _recurrent(function, *args)
            return function(*args, **kwargs or {})

    @classmethod
    def __torch_dispatch__(cls, operation, types, args=(), kwargs=None):
        return _run(operation, *args, **kwargs or {})


def _refuse_host(operation, arguments):
    for each in tree_leaves(arguments):
        if torch.is_tensor(each) and not isinstance(each, OnDevice) and each.dim():
            raise RuntimeError(f"{operation} got tensors on both {NAME} and {each.device}")


def _recurrent(function, *arguments):
    """One operation with a limit on its steps, as cuDNN's is."""
    _refuse_host(function, arguments)
    if arguments[0].shape[1] > 65_535:
        raise RuntimeError("cuDNN error: CUDNN_STATUS_NOT_SUPPORTED")
    results = function(*tree_map_only(torch.Tensor, torch.Tensor.cpu, arguments))
    return tuple(each.to(NAME) for each in results)


def _run(operation, *args, **kwargs):
    kind = operation.overloadpacket
    if kind not in _COPIES:  # Indices may be on the host, but not what they index.
        _refuse_host(operation, (args[0], args[2:]) if kind in _INDEXING else (args, kwargs))
    if kind is aten._copy_from:
        operation, args = aten.copy_.default, (args[1], args[0])
    leaves_device = (kwargs.get("device") or torch.device(NAME)).type != NAME
    if "device" in kwargs:
        kwargs["device"] = torch.device("cpu")
    given = {id(getattr(x, "host", x)): x for x in tree_leaves((args, kwargs))}
    on_host, named = tree_map_only(OnDevice, lambda each: each.host, (args, kwargs))
    result = operation(*on_host, **named)

    def wrapped(host):
        if id(host) not in given or not operation._schema.is_mutable:
            # A view is an inference tensor only if its base is.
            with torch.inference_mode(host.is_inference()):
                return host if leaves_device else OnDevice(host)
        changed = given[id(host)]
        if changed.shape != host.shape:  # It was resized, as an `out` is.
            with torch._C._DisableTorchDispatch(), torch.no_grad():
                changed.data = OnDevice(host)
        return changed

    return tree_map_only(torch.Tensor, wrapped, result)


class _Module(backend_registration._DummyBackendModule):
    def get_amp_supported_dtype(self):
        return [torch.bfloat16, torch.float16]


def install():
    backend_registration._setup_privateuseone_for_python_backend(NAME, _Module())
    _libraries.append(library := torch.library.Library("aten", "IMPL"))
    # These have no tensor of ours to dispatch on, or torch.tensor keeps them from doing so.
    makers = aten.empty.memory_format, aten.empty_strided.default, aten._copy_from.default
    for operation in (*makers, aten.arange.default, aten.arange.start, aten.arange.start_step):
        library.impl(operation, partial(_run, operation), "PrivateUse1")
    torch.autograd.set_multithreading_enabled(False)


def as_ddp_moves(batch, device):
    return _recursive_to(batch, torch.device(device), False)[0]


class Accelerator(CPUAccelerator):
    def setup_device(self, device):
        assert device.type == NAME


class Strategy(SingleDeviceStrategy):
    def __init__(self):
        super().__init__(f"{NAME}:0")

    def batch_to_device(self, batch, *arguments, **options):
        return as_ddp_moves(super().batch_to_device(batch, *arguments, **options), self.root_device)


TRAINER = [
    "~trainer.accelerator",
    "+trainer.accelerator._target_=tests.pretend.Accelerator",
    "+trainer.strategy._target_=tests.pretend.Strategy",
]
