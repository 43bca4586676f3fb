"""A product of pivots that neither overflows nor underflows."""

from dataclasses import dataclass
from decimal import Context, Decimal
from math import frexp, inf, ldexp

_DIGITS = Context(prec=40, Emax=10**15, Emin=-(10**15))
_SHOWN = Context(prec=14, Emax=10**15, Emin=-(10**15))
_NORMAL_EXPONENTS = range(-1020, 1024)


@dataclass(frozen=True)
class Determinant:
    """(real + i imaginary) * 2^exponent."""

    real: float = 1.0
    imaginary: float = 0.0
    exponent: int = 0

    def times(self, factor: complex, exponent: int = 0) -> "Determinant":
        own = frexp(max(abs(factor.real), abs(factor.imag)))[1]
        product = self._mantissa * _shifted(factor, -own)
        excess = frexp(abs(product))[1]
        product = _shifted(product, -excess)
        return Determinant(product.real, product.imag, self.exponent + exponent + own + excess)

    @property
    def _mantissa(self) -> complex:
        return complex(self.real, self.imaginary)

    @property
    def sign(self) -> complex:
        return self._mantissa and self._mantissa / abs(self._mantissa)

    @property
    def log10_abs(self) -> float:
        if not self._mantissa:
            return -inf
        return float(self._decimal(abs(self._mantissa)).log10(_DIGITS))

    def parts(self) -> list[float | str]:
        """The real and the imaginary part: floats, or decimal text beyond their range."""
        if self.exponent in _NORMAL_EXPONENTS or not self._mantissa:
            return [ldexp(x, self.exponent) if x else 0.0 for x in (self.real, self.imaginary)]
        decimals = (self._decimal(x).normalize(_SHOWN) for x in (self.real, self.imaginary))
        return [f"{x:e}" if x else 0.0 for x in decimals]

    def _decimal(self, mantissa: float) -> Decimal:
        return _DIGITS.multiply(Decimal(mantissa), _DIGITS.power(2, self.exponent))


def _shifted(value: complex, exponent: int) -> complex:
    return complex(ldexp(value.real, exponent), ldexp(value.imag, exponent))
