using System.Globalization;
using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Partitions.Core.Arrow.Schemas;
using SortKey = Orleans.Partitions.Core.Execution.Sorting.SortKey;

namespace Orleans.Partitions.Storage.Writing;

/// <summary>
/// A table's columns as its files hold them: under their physical names, with their field ids, and without partition
/// columns and those of type <c>void</c>.
/// </summary>
internal sealed class PhysicalColumns
{
    private readonly Schema _table;
    private readonly bool _isPlain;

    public PhysicalColumns(Schema table)
    {
        _table = table;
        _isPlain = table.IsStoredPlainly();
        Schema = _isPlain ? table : new Schema(Stored(table.FieldsList), metadata: null);
    }

    public Schema Schema { get; }

    /// <summary>The same order among the stored columns. A column that is not stored is constant in a file.</summary>
    public SortKey[] Of(IReadOnlyList<SortKey> keys) =>
        [
            .. keys.Where(key => IsStored(_table[key.Column]))
                .Select(key => key with { Column = _table.FieldsList.Take(key.Column).Count(IsStored) }),
        ];

    /// <summary>A view of the batch's stored columns. It is valid for as long as the batch is.</summary>
    /// <exception cref="InvalidInputException">A column of type <c>void</c> has a value.</exception>
    public RecordBatch Of(RecordBatch batch)
    {
        if (_isPlain)
        {
            return batch;
        }

        var columns = Stored(_table.FieldsList, [.. batch.Arrays.Select(array => array.Data)], Schema.FieldsList);
        return new OwnedBatch(Schema, columns.Select(ArrowArrayFactory.BuildArray), batch.Length, owner: null);
    }

    // Parquet has no struct without fields.
    private static bool IsStored(Field field) =>
        field.IsInFiles() && (field.DataType is not StructType record || record.Fields.Any(IsStored));

    private static List<Field> Stored(IReadOnlyList<Field> fields) => [.. fields.Where(IsStored).Select(Stored)];

    private static Field Stored(Field field)
    {
        var metadata = new ColumnStorage { Hidden = field.Storage().Hidden }.ToMetadata();
        if (field.Storage().Id is { } id)
        {
            metadata[StoredColumns.FieldIdKey] = id.ToString(CultureInfo.InvariantCulture);
        }

        return new Field(
            field.PhysicalName(),
            field.DataType.WithStructFields(Stored),
            nullable: true,
            metadata.Count > 0 ? metadata : null
        );
    }

    private static ArrayData[] Stored(IReadOnlyList<Field> fields, ArrayData[] values, IReadOnlyList<Field> physical)
    {
        var stored = new List<ArrayData>();
        foreach (var (field, data) in fields.Zip(values))
        {
            if (IsStored(field))
            {
                stored.Add(Stored(field.DataType, data, physical[stored.Count].DataType));
            }
            else if (field.Storage().IsVoid && data.GetNullCount() < data.Length)
            {
                throw new InvalidInputException(
                    $"Column '{field.Name}' is of type void, which holds only nulls. Leave it out of the input."
                );
            }
        }

        return [.. stored];
    }

    private static ArrayData Stored(IArrowType type, ArrayData data, IArrowType physical)
    {
        if (type is not NestedType nested)
        {
            return data;
        }

        var children = Stored(nested.Fields, data.Children, ((NestedType)physical).Fields);
        return new ArrayData(physical, data.Length, data.NullCount, data.Offset, data.Buffers, children);
    }
}
