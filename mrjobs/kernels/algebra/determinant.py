"""Determinants of any size: a product of pivots that never overflows, and exact integers."""

from dataclasses import dataclass
from decimal import Context, Decimal
from math import frexp, inf, ldexp

_WORKING_DIGITS = Context(prec=40, Emax=10**15, Emin=-(10**15))
_SHOWN_DIGITS = Context(prec=14, Emax=10**15, Emin=-(10**15))
_NORMAL_EXPONENTS = range(-1020, 1024)
# An integer that ends in this many zeros may be written with an exponent, as a float would be.
_LEAST_OMITTED_ZEROS = 16


@dataclass(frozen=True)
class Determinant:
    """The number (real + i imaginary) * 2^exponent."""

    real: float = 1.0
    imaginary: float = 0.0
    exponent: int = 0

    def times(self, factor: complex) -> "Determinant":
        """Return the product with `factor`, with a mantissa whose size is from 1/2 to 1."""
        _, factor_exponent = frexp(max(abs(factor.real), abs(factor.imag)))
        product = self._mantissa * _shifted(factor, -factor_exponent)
        _, excess = frexp(abs(product))
        product = _shifted(product, -excess)
        return Determinant(product.real, product.imag, self.exponent + factor_exponent + excess)

    @property
    def sign(self) -> complex:
        """Return the number over its size, or 0 if it is 0."""
        if not self._mantissa:
            return self._mantissa
        return self._mantissa / abs(self._mantissa)

    @property
    def log10_abs(self) -> float:
        """Return the decimal logarithm of the number's size."""
        if not self._mantissa:
            return -inf
        return float(self._decimal(abs(self._mantissa)).log10(_WORKING_DIGITS))

    def parts(self) -> list[float | str]:
        """Return the real and the imaginary part: floats, or decimal text beyond their range."""
        return [self._part(self.real), self._part(self.imaginary)]

    @property
    def _mantissa(self) -> complex:
        return complex(self.real, self.imaginary)

    def _part(self, mantissa: float) -> float | str:
        if not mantissa:
            return 0.0
        if self.exponent in _NORMAL_EXPONENTS:
            return ldexp(mantissa, self.exponent)
        return f"{self._decimal(mantissa).normalize(_SHOWN_DIGITS):e}"

    def _decimal(self, mantissa: float) -> Decimal:
        return _WORKING_DIGITS.multiply(Decimal(mantissa), _WORKING_DIGITS.power(2, self.exponent))


def integer_log10_abs(integer: int) -> float:
    """Return the decimal logarithm of an integer's size, however large it is."""
    if not integer:
        return -inf
    return float(_WORKING_DIGITS.create_decimal(abs(integer)).log10(_WORKING_DIGITS))


def integer_text(integer: int) -> str:
    """Write an integer exactly: in full, or like 1e+400 if it is a few digits and many zeros.

    Unlike `str`, Decimal has no limit on the number of digits.
    """
    exact = Decimal(integer)
    short = exact.normalize(_SHOWN_DIGITS)
    if short == exact and integer % 10**_LEAST_OMITTED_ZEROS == 0 and integer != 0:
        return f"{short:e}"
    return f"{exact:f}"


def _shifted(value: complex, exponent: int) -> complex:
    return complex(ldexp(value.real, exponent), ldexp(value.imag, exponent))
