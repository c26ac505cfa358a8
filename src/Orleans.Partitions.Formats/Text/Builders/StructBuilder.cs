using System.Text;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Formats.Text.Inference;

namespace Orleans.Partitions.Formats.Text.Builders;

/// <summary>Builds a column of structs: append to some of its fields, then end the value.</summary>
internal sealed class StructBuilder : ColumnBuilder
{
    private readonly byte[][] _names;
    private readonly Dictionary<string, int> _positions = new(Columns.NameComparer);

    /// <param name="plan">How to read the values.</param>
    /// <param name="arena">Holds the array.</param>
    /// <param name="capacity">The number of values that are expected.</param>
    /// <param name="wanted">The fields to build, or null for all.</param>
    public StructBuilder(ColumnPlan plan, Arena arena, int capacity, IReadOnlySet<int>? wanted = null)
        : base(plan)
    {
        var fields = ((StructType)plan.Type).Fields;
        Fields = [.. plan.Children.Select(BuilderIfWanted)];
        _names = [.. fields.Select(field => Encoding.UTF8.GetBytes(field.Name))];
        for (var position = 0; position < fields.Count; position++)
        {
            _positions.TryAdd(fields[position].Name, position);
        }

        ColumnBuilder? BuilderIfWanted(ColumnPlan field, int position) =>
            wanted is null || wanted.Contains(position) ? For(field, arena, capacity) : null;
    }

    /// <summary>A builder for each field, or null where the field is not wanted.</summary>
    public ColumnBuilder?[] Fields { get; }

    public bool IsNamed(int position, ReadOnlySpan<byte> name) =>
        position < _names.Length && name.SequenceEqual(_names[position]);

    /// <summary>The field's position, or -1.</summary>
    public int Find(ReadOnlySpan<char> name) =>
        _positions.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(name, out var position) ? position : -1;

    /// <summary>Ends a value. The fields that got nothing are null.</summary>
    public void EndValue()
    {
        Length++;
        foreach (var field in Fields)
        {
            if (field?.Length < Length)
            {
                field.AppendNull();
            }
        }
    }

    public override void Truncate(int length)
    {
        base.Truncate(length);
        foreach (var field in Fields)
        {
            field?.Truncate(length);
        }
    }

    public override ArrayData Finish() => Finish([], [.. Fields.Select(field => field!.Finish())]);

    protected override void AppendBlank() => EndValue();
}
