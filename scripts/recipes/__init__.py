"""How each template is made. A recipe may use the templates that come before it."""

from recipes import order_six_gate, order_six_state, other_orders, small_gates

RECIPES = (
    small_gates.RECIPES | order_six_gate.RECIPES | order_six_state.RECIPES | other_orders.RECIPES
)
