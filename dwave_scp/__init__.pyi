from ._text import FormatError as FormatError
from .encodings.base import ModelSize as ModelSize
from .encodings.cqm import build_cqm as build_cqm
from .encodings.model import ENCODINGS as ENCODINGS
from .encodings.model import Model as Model
from .encodings.model import ModelTooLargeError as ModelTooLargeError
from .encodings.model import build_bqm as build_bqm
from .encodings.model import encode as encode
from .encodings.model import model_size as model_size
from .encodings.paper import and_gadget as and_gadget
from .encodings.paper import leq_gadget as leq_gadget
from .encodings.paper import or_gadget as or_gadget
from .problem.generate import random_instance as random_instance
from .problem.instance import InfeasibleError as InfeasibleError
from .problem.instance import Instance as Instance
from .quantum.evolution import Evolution as Evolution
from .quantum.evolution import evolve as evolve
from .quantum.limits import NotEnoughMemoryError as NotEnoughMemoryError
from .quantum.sampler import ExactQASampler as ExactQASampler
from .quantum.schedule import Schedule as Schedule
from .quantum.spectrum import Spectrum as Spectrum
from .quantum.spectrum import spectrum as spectrum
from .quantum.state import QuantumState as QuantumState
from .quantum.tables import read_schedule as read_schedule

__version__: str
