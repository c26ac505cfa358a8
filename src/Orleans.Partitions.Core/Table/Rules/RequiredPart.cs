using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Table.Rules;

/// <summary>Finds the rows in which a <c>NOT NULL</c> column, or such a part of one, is null.</summary>
internal sealed class RequiredPart
{
    private readonly int _column;

    // The child to take at each level of the column's Arrow data.
    private readonly int[] _children;

    // Spark counts a field as null when a struct around it is. It makes no such check inside a list or a map.
    private readonly bool _needsParents = true;

    public RequiredPart(Schema schema, IReadOnlyList<string> path)
    {
        Name = string.Join('.', path);
        _column = schema.Require(path[0]);
        var type = schema.GetFieldByIndex(_column).DataType;
        var children = new List<int>();
        foreach (var name in path.Skip(1))
        {
            if (type is ListType or MapType)
            {
                _needsParents = false;
                children.Add(0);
            }

            if (type is ListType list)
            {
                type = list.ValueDataType;
                continue;
            }

            var record = type is MapType map ? map.KeyValueType : (StructType)type;
            children.Add(record.GetFieldIndex(name, Columns.NameComparer));
            type = record.Fields[children[^1]].DataType;
        }

        _children = [.. children];
    }

    public string Name { get; }

    /// <summary>The first row of the batch that lacks a value, or -1.</summary>
    public int FirstNull(RecordBatch batch)
    {
        var column = batch.Column(_column).Data;
        if (!MayHoldNull(column, _children))
        {
            return -1;
        }

        for (var row = 0; row < batch.Length; row++)
        {
            if (HoldsNull(column, row, _children))
            {
                return row;
            }
        }

        return -1;
    }

    private static bool MayHoldNull(ArrayData data, ReadOnlySpan<int> children) =>
        data.NullCount != 0 || (!children.IsEmpty && MayHoldNull(data.Children[children[0]], children[1..]));

    private bool HoldsNull(ArrayData data, int row, ReadOnlySpan<int> children)
    {
        if (!data.Validity()[row])
        {
            return children.IsEmpty || _needsParents;
        }

        if (children.IsEmpty)
        {
            return false;
        }

        var child = data.Children[children[0]];
        if (data.DataType is StructType)
        {
            return HoldsNull(child, data.Offset + row, children[1..]);
        }

        var offsets = data.ValueOffsets();
        for (var item = offsets[row]; item < offsets[row + 1]; item++)
        {
            if (HoldsNull(child, item, children[1..]))
            {
                return true;
            }
        }

        return false;
    }
}
