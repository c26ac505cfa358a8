using Apache.Arrow;
using Orleans.Partitions.Client.Protocol.Changes;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Execution.Filters;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Client.Writing;

/// <summary>
/// Replaces the rows that match a filter. Every row of the input must match it too, or else a second run of the load
/// would double that row.
/// </summary>
internal sealed class FilterReplacement : Replacement
{
    private readonly FilterSelection _selection;
    private readonly Predicate _predicate;
    private readonly bool _allowsEmpty;

    public FilterReplacement(LoadOptions options, Schema table, Schema written)
    {
        _selection = FilterSelection.Of(options.ReplaceWhere!, options.Parameters, table);
        _predicate = _selection.Bind(written);
        _allowsEmpty = options.AllowEmpty;
    }

    public override void Watch(RecordBatch batch, long firstRow)
    {
        using var scratch = new Arena();
        var matching = scratch.Rent(batch.Length * sizeof(int)).As<int>();
        var count = _predicate.Select(column => batch.Column(column).Data, batch.Length, matching);
        if (count == batch.Length)
        {
            return;
        }

        var row = 0;
        while (row < count && matching[row] == row)
        {
            row++;
        }

        var values = string.Join(" and ", _predicate.Columns.Select(column => Describe(batch, column, row)));
        throw new InvalidInputException(
            $"Row {Units.Count(firstRow + row + 1)} of the input does not match --replace-where"
                + $"{(values.Length == 0 ? "" : $": its {values}")}. "
                + "Nothing was changed. Widen the filter, or leave such rows out."
        );
    }

    public override RowSelection Selection(Append written) =>
        _allowsEmpty || written.Files.Any(file => file.Rows > 0)
            ? _selection
            : throw new InvalidInputException(
                "The input has no rows, so whatever made it may have failed. Nothing was changed. "
                    + "To remove the matching rows all the same, pass --allow-empty."
            );

    private static string Describe(RecordBatch batch, int column, int row)
    {
        var value = Take.Array(batch.Column(column), [row]);
        var name = batch.Schema.GetFieldByIndex(column).Name;
        return value switch
        {
            _ when value.IsNull(0) => $"{name} is null",
            { Data.Children.Length: > 0 } => $"{name} has another value",
            _ => $"{name} is {KeyText.Literal(value)}",
        };
    }
}
