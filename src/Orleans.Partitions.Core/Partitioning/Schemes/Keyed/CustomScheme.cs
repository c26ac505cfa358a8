using System.Globalization;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Partitioning.Schemes.Keyed;

/// <summary>
/// A registered partitioner decides. The layout keeps its columns, count and identity, so a table can be read where it is
/// not registered, and cannot be written by another rule under the same name.
/// </summary>
internal sealed class CustomScheme : NumberedScheme
{
    private const int Unset = int.MinValue;

    private readonly string _partitioner;
    private readonly Rule? _rule;

    private CustomScheme(string name, Schema schema, string partitioner, Rule? rule)
        : base(name, schema, rule?.Columns ?? []) => (_partitioner, _rule) = (partitioner, rule);

    public override string Text => $"{Name}:{_partitioner}";

    public override string? Settings => _rule?.ToString();

    public static CustomScheme Create(SchemeSpec spec) =>
        spec.Arguments.Trim() is { Length: > 0 } partitioner
            ? new CustomScheme(
                spec.Name,
                spec.Schema,
                partitioner,
                spec.Settings is null ? null : Rule.Parse(spec.Settings)
            )
            : throw new InvalidOptionException(
                "The custom scheme needs the name of a registered partitioner, as in custom:NAME."
            );

    public override string Describe(string cell) => $"{_partitioner} = {cell}";

    public override Task<CellPlan> PlanAsync(CellRequest request, CancellationToken cancellationToken)
    {
        var rule = RuleOf(request.Partitioners.Require(_partitioner));
        return (request.Count ?? rule.Count) == rule.Count
            ? Task.FromResult(new CustomScheme(Name, Schema, _partitioner, rule).Plan(rule.Count))
            : throw new InvalidOptionException(
                $"The partitioner '{_partitioner}' makes {Units.Count(rule.Count, "partition")}. Leave the count out."
            );
    }

    public override CellRouter CreateRouter(IReadOnlyList<string> cells, Turn turn, Partitioners partitioners) =>
        new CustomRouter(this, Registered(partitioners), cells);

    public override void Validate(
        IReadOnlyList<IArrowArray> keys,
        int rows,
        long firstRow,
        Partitioners partitioners
    ) => Place(Registered(partitioners), keys, firstRow, new int[rows]);

    public override bool Holds(string cell, IReadOnlyList<IArrowArray> keys, int rows, Partitioners partitioners)
    {
        var partitions = new int[rows];
        Place(Registered(partitioners), keys, 0, partitions);
        return !partitions.AsSpan().ContainsAnyExcept(NumberOf(cell));
    }

    public override bool IsAlike(Scheme other) =>
        other is CustomScheme { _rule: { } rule }
        && (rule.Identity, rule.Count) == (_rule?.Identity, _rule?.Count)
        && KeyTypes.Select(type => type.DeltaName()).SequenceEqual(other.KeyTypes.Select(type => type.DeltaName()));

    private Rule RuleOf(IPartitioner partitioner) =>
        partitioner is { Count: >= 1 and <= Limits.Partitions, Columns.Count: > 0, Identity.Length: > 0 }
        && partitioner.Columns.Select(Schema.Require).ToList() is var columns
        && !columns.Exists(column => Schema.GetFieldByIndex(column).DataType.IsNested())
            ? new Rule(partitioner.Count, columns, partitioner.Identity)
            : throw new InvalidOptionException(
                $"The partitioner '{_partitioner}' must have a count from 1 to {Units.Count(Limits.Partitions)}, an identity, and columns that are not nested. Correct it."
            );

    private IPartitioner Registered(Partitioners partitioners)
    {
        var partitioner = partitioners.Require(_partitioner);
        var rule = RuleOf(partitioner);
        return rule.ToString() == Settings
            ? partitioner
            : throw new TableConflictException(
                $"The table was partitioned by {_rule?.Words(Schema)}, but '{_partitioner}' is now {rule.Words(Schema)}. "
                    + $"Register the earlier partitioner, or repartition by {Text}."
            );
    }

    private void Place(IPartitioner partitioner, IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> partitions)
    {
        var batch = new OwnedBatch(
            Schema.Project(Columns),
            [.. keys.Select(Arrays.Plain)],
            partitions.Length,
            owner: null
        );
        partitions.Fill(Unset);
        try
        {
            partitioner.Partition(batch, partitions);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            var rows =
                partitioner is RowPartitioner
                    ? RowWords(keys, firstRow, partitions.IndexOf(Unset))
                    : $"the rows from {Units.Count(firstRow + 1)}";
            throw new InvalidInputException(
                $"The partitioner '{_partitioner}' threw {error.GetType().Name} on {rows}: {error.Message.TrimEnd('.')}. Correct the row or the partitioner.",
                error
            );
        }

        if (partitions.IndexOfAnyExceptInRange(0, _rule!.Count - 1) is >= 0 and var row)
        {
            var given = partitions[row] == Unset ? "no partition" : $"partition {CellOf(partitions[row])}";
            throw new InvalidInputException(
                $"The partitioner '{_partitioner}' gave {given} to {RowWords(keys, firstRow, row)}. Make it give one from 0 to {CellOf(_rule.Count - 1)}."
            );
        }
    }

    private string RowWords(IReadOnlyList<IArrowArray> keys, long firstRow, int row) =>
        $"row {Units.Count(firstRow + row + 1)} ({string.Join(", ", KeyNames.Zip(keys, (name, key) => $"{name} = {Values.Format(key, row) ?? "null"}"))})";

    private sealed record Rule(int Count, IReadOnlyList<int> Columns, string Identity)
    {
        public static Rule Parse(string text) =>
            text.Split(';', 3) is [var count, var columns, var identity]
                ? new Rule(NumberOf(count), [.. columns.Split(',').Select(NumberOf)], identity)
                : throw new FormatException($"'{text}' does not describe a partitioner.");

        public string Words(Schema schema) =>
            $"'{Identity}' with {Units.Count(Count, "partition")} on {string.Join(", ", Columns.Select(column => schema.GetFieldByIndex(column).Name))}";

        public override string ToString() =>
            string.Create(CultureInfo.InvariantCulture, $"{Count};{string.Join(',', Columns)};{Identity}");
    }

    private sealed class CustomRouter(CustomScheme scheme, IPartitioner partitioner, IReadOnlyList<string> cells)
        : CellRouter(cells)
    {
        public override void Route(IReadOnlyList<IArrowArray> keys, long firstRow, Span<int> slots) =>
            scheme.Place(partitioner, keys, firstRow, slots);
    }
}
