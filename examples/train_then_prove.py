"""Train with your own optimiser on symfex's loss, then make the result exact and prove it."""

import torch

import symfex

# A tree as the search left it, with floats. Any other torch.nn.Module would do as well.
module = symfex.solve(symfex.load_problem("starter", nu=0.4)).tree.to_torch()

# Train it on another problem.
problem = symfex.load_problem("starter", nu=0.15)
loss = symfex.Loss(problem, points=200)
optimiser = torch.optim.Adam(module.parameters(), lr=0.05)
for step in range(301):
    optimiser.zero_grad()
    (value := loss(module)).backward()
    optimiser.step()
    if step % 100 == 0:
        print(f"step {step}: loss {value.item():.1e}")

solution = symfex.solve(problem, guess=module, blind=True)
print(solution.status, solution.expr)

assert solution.status == "proved"
