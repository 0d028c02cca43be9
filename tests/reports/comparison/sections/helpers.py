from dataclasses import replace


def answer_of(module, comparison, **columns):
    """A section's only answer, with any of the log's columns replaced."""
    (answer,) = module.answers(replace(comparison, log=comparison.log.assign(**columns)))
    return answer


def finding(answer, agent, name, minus=""):
    """The first of that measure."""
    wanted = agent, name, minus
    return next(one for one in answer.found if (one.agent, one.measure.name, one.minus) == wanted)


def value(*arguments, **keywords):
    return finding(*arguments, **keywords).interval.mean
