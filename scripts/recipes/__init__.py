"""How each template is made. A recipe may use the templates that come before it."""

from recipes import lattices, order_six, other_orders, small_gates

RECIPES = small_gates.RECIPES | order_six.RECIPES | other_orders.RECIPES | lattices.RECIPES
