using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>A condition on the fields of a struct. Where the struct is null, so is each of its fields.</summary>
/// <param name="column">The struct's position.</param>
/// <param name="onFields">The condition, to which the struct's fields are what a table's columns are to others.</param>
internal sealed class InStruct(int column, Predicate onFields) : Predicate
{
    public override IEnumerable<int> Columns => [column];

    public override void Evaluate(Func<int, ArrayData> columnAt, int rows, Span<ulong> matches) =>
        onFields.Evaluate(field => FieldOf(columnAt(column), field), rows, matches);

    public override bool MayMatch(ColumnStatistics[] statistics) =>
        statistics[column].Fields is not { } fields || onFields.MayMatch(fields);

    /// <summary>Arrow lets a field hold any value in a row where its struct is null, so those are made null.</summary>
    private static ArrayData FieldOf(ArrayData parent, int index)
    {
        var field = parent.Field(index);
        var hasParent = parent.Validity();
        if (hasParent.All)
        {
            return field;
        }

        var hasValue = field.Validity();
        var valid = Buffers.Bitmap(field.Offset + field.Length);
        var nulls = 0;
        for (var row = 0; row < field.Length; row++)
        {
            var isValid = hasParent[row] && hasValue[row];
            BitUtility.SetBit(valid, field.Offset + row, isValid);
            nulls += isValid ? 0 : 1;
        }

        ArrowBuffer[] buffers = [new(valid), .. field.Buffers.Skip(1)];
        return new ArrayData(
            field.DataType,
            field.Length,
            nulls,
            field.Offset,
            buffers,
            field.Children,
            field.Dictionary
        );
    }
}
