"""An assessment's keys, put together. No Django here.

Those of [predator] and [diet] are in `diets.spec`, and those of surveys in `surveys.spec`, where their selectors can
import them. Each kind of scenario or model keeps its keys in its own file.
"""
