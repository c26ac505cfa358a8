namespace Orleans.Partitions.Faults.Tests.Model;

/// <summary>
/// A table as plain lists of rows, one for each version. It allows all that the guarantees do, and nothing else:
/// changes take effect one after another, each on the rows that were committed before it began, and perhaps on some
/// appends that were committed while it ran.
/// </summary>
internal sealed class TableModel(ModelRow[] firstRows)
{
    private readonly List<ModelRow[]> _versions = [Sorted(firstRows)];
    private int _lastChange;

    public IReadOnlyList<ModelRow[]> Versions => _versions;

    public static ModelRow[] Sorted(IEnumerable<ModelRow> rows) => [.. rows.OrderBy(row => row.Stamp)];

    /// <summary>Moves on a version, unless no allowed outcome of its operations has the rows that were read.</summary>
    /// <returns>What is wrong, or null.</returns>
    public string Advance(Operation[] committed, ModelRow[] read)
    {
        var outcomes = Outcomes(committed).Select(Sorted).ToList();
        if (outcomes.Find(outcome => outcome.SequenceEqual(read)) is not { } expected)
        {
            var nearest = outcomes.MinBy(outcome => outcome.Except(read).Count() + read.Except(outcome).Count());
            return $"it has {read.Length} rows where the model has {nearest.Length}. "
                + $"Lost: {Some(nearest.Except(read))}. Unexpected: {Some(read.Except(nearest))}.";
        }

        _lastChange = committed.All(operation => operation.IsAppend) ? _lastChange : _versions.Count;
        _versions.Add(expected);
        return null;

        static string Some(IEnumerable<ModelRow> rows) => $"{rows.Count()} ({string.Join(", ", rows.Take(3))})";
    }

    private static IEnumerable<Operation[]> Orders(Operation[] operations) =>
        operations.Length < 2
            ? [operations]
            : operations.SelectMany(first =>
                Orders([.. operations.Except([first])]).Select(Operation[] (rest) => [first, .. rest])
            );

    private IEnumerable<IEnumerable<ModelRow>> Outcomes(Operation[] committed)
    {
        var previous = _versions.Count - 1;
        var seesAll = committed.All(operation => operation.IsAppend || operation.TakesEveryRow);
        var oldestSeen = seesAll ? previous : Math.Max(_lastChange, (int)committed.Max(change => change.BeganAfter));
        for (var seen = oldestSeen; seen <= previous; seen++)
        {
            ModelRow[] appendedSince = [.. _versions[previous].Except(_versions[seen])];
            foreach (var order in Orders(committed))
            {
                var changed = order.Aggregate(_versions[seen], (rows, next) => [.. next.Apply(rows, _versions)]);
                yield return changed.Concat(appendedSince);
            }
        }
    }
}
