# %% [markdown]
# # A tiny set, for the tests of the grader

# %%
import math

from orbitlab.course import checker

check = checker("90-tiny")
VARIANT = 1

# %% [markdown]
# ## q1. Write `root`, the square root of a number or of its negative, without scipy.


# %% tags=["answer"]
def root(x):
    """The square root of the size of x."""
    return math.sqrt(abs(x)) if x else 0.0


# %%
check("q1")

# %% [markdown]
# ## q2. Set `diagonal` to that of a square of side 3.

# %% tags=["answer"]
diagonal = 3 * root(2)

# %%
check("q2")

# %% [markdown]
# ## q3. Set `pair` to two numbers whose sum is ten times your variant.

# %% tags=["answer"]
pair = [4 * VARIANT, 6 * VARIANT]

# %%
check("q3")

# %% [markdown]
# ## q4. Why is the diagonal irrational?

# %% [markdown]
# **Answer to q4.** A fraction in lowest terms whose square is two would have two even terms.

# %% [markdown]
# That is all.
