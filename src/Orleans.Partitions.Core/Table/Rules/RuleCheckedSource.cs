using System.Runtime.CompilerServices;
using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Rows.Sources;

namespace Orleans.Partitions.Core.Table.Rules;

/// <summary>
/// Rows in a table's columns, which end in an error at the first that breaks the table's rules. A scan of only some
/// columns, as planning makes, is not checked.
/// </summary>
internal sealed class RuleCheckedSource(RowSource rows, RowRules rules) : RowSource
{
    private readonly RequiredPart[] _required = [.. rules.Required.Select(path => new RequiredPart(rows.Schema, path))];

    private readonly (Constraint Constraint, Predicate Condition)[] _conditions =
    [
        .. rules.Constraints.Select(constraint => (constraint, FilterParser.Parse(constraint.Filter, rows.Schema)!)),
    ];

    public override Schema Schema => rows.Schema;

    public override IReadOnlyList<InputSplit> Splits => rows.Splits;

    public override long? RowCount => rows.RowCount;

    internal override long? EstimatedRows => rows.EstimatedRows;

    internal override bool IsReplayable => rows.IsReplayable;

    internal override long RejectedRows => rows.RejectedRows;

    /// <summary>An input's rows, checked against the table's rules if it has any.</summary>
    /// <param name="bound">The rows in the table's columns.</param>
    /// <param name="rules">The text of the table's <see cref="RowRules"/>.</param>
    public static RowSource Of(RowSource bound, string? rules)
    {
        if (RowRules.Parse(rules) is not { } parsed || bound.RowCount == 0)
        {
            return bound;
        }

        parsed.RequireGivenBy(bound);
        return new RuleCheckedSource(bound, parsed);
    }

    internal override Task CompleteAsync(CancellationToken cancellationToken) => rows.CompleteAsync(cancellationToken);

    internal override async IAsyncEnumerable<RecordBatch> ScanAsync(
        ScanOptions scan,
        [EnumeratorCancellation] CancellationToken cancellationToken
    )
    {
        var firstRow = 0L;
        await foreach (var batch in rows.ScanAsync(scan, cancellationToken).ConfigureAwait(false))
        {
            if (scan.Columns is null && Faults(batch).MinBy(fault => fault.Row) is { } first)
            {
                batch.Dispose();
                throw first.ToException(file: null, firstRow);
            }

            firstRow += batch.Length;
            yield return batch;
        }
    }

    /// <summary>The first row that breaks each rule.</summary>
    private IEnumerable<ValueFault> Faults(RecordBatch batch)
    {
        foreach (var part in _required)
        {
            if (part.FirstNull(batch) is >= 0 and var row)
            {
                yield return new ValueFault(
                    row,
                    part.Name,
                    "it is null, and the table says NOT NULL. Give it a value."
                );
            }
        }

        foreach (var (constraint, condition) in _conditions)
        {
            if (FirstUnmet(condition, batch) is >= 0 and var row)
            {
                var columns = condition.Columns.Distinct().Select(column => Schema.GetFieldByIndex(column).Name);
                yield return new ValueFault(
                    row,
                    string.Join("' or '", columns),
                    $"it breaks the table's {constraint.Name}, which asks for {constraint.Filter}. Correct the row."
                );
            }
        }
    }

    private static int FirstUnmet(Predicate condition, RecordBatch batch)
    {
        var matches = new ulong[(batch.Length + 63) / 64];
        condition.Evaluate(column => batch.Column(column).Data, batch.Length, matches);
        var word = matches.AsSpan().IndexOfAnyExcept(ulong.MaxValue);
        var row = word < 0 ? batch.Length : (word * 64) + (int)ulong.TrailingZeroCount(~matches[word]);
        return row < batch.Length ? row : -1;
    }
}
