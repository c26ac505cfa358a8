using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Keyed;

/// <summary>
/// A column holds each row's partition number. With no count, partitions run up to the largest label.
/// </summary>
internal static class LabelScheme
{
    /// <summary>The advice of a scheme in which the user numbers the rows.</summary>
    public static SchemeAdvice Advice { get; } =
        new()
        {
            ForEmptyPartitions =
                "because no row has their numbers. Number the rows without gaps, or use the value scheme.",
        };

    public static Scheme Create(SchemeSpec spec)
    {
        var key = spec.Key();
        if (key.Types is not [Int8Type or Int16Type or Int32Type or Int64Type])
        {
            var types = string.Join(" and ", key.Types.Select(type => type.DeltaName()));
            throw new InvalidOptionException(
                $"The label scheme takes one column of whole numbers, but '{spec.Arguments}' is {types}. "
                    + $"For a partition for each value, use value:{spec.Arguments}."
            );
        }

        var count = spec.Options.Count;
        return new Scheme(spec.Name, key)
        {
            Routing = new LabelRouting(key.Names[0], count),
            PlanAsync = (_, _) => Task.FromResult(CellPlan.Of(NumberedCells.First(count ?? 0))),
            Cells = new NumberedCells { AreImplicit = count is null },
            KeyBounds = cell => ScalarText.TryParse(cell, key.Types[0]) is { } label ? (label, label) : (null, null),
            Describe = cell => $"{key.Names[0]} = {cell}",
            Advice = Advice,
        };
    }
}
