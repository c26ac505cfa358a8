using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Partitioning.Sizers;

/// <summary>
/// What a value of each type is assumed to take, in bytes: Spark's figures, unless the user gives others.
/// </summary>
internal sealed class TypeSizes
{
    private const int ListLength = 4;
    private const string AnyDecimal = "decimal";

    private readonly Dictionary<string, int> _given = [];

    public TypeSizes(IReadOnlyDictionary<string, int>? given = null)
    {
        foreach (var (name, size) in given ?? new Dictionary<string, int>())
        {
            var type = name.Trim().Equals(AnyDecimal, StringComparison.OrdinalIgnoreCase)
                ? AnyDecimal
                : DeltaTypes.ParsePrimitive(name)?.DeltaName();
            if (type is null)
            {
                throw new InvalidOptionException(
                    $"A size is given for '{name}', which is not a type. Name one such as string, long or decimal."
                );
            }

            if (size < 0)
            {
                throw new InvalidOptionException(
                    $"The size given for '{name}' is negative. Give its bytes, from 0 up."
                );
            }

            _given[type] = size;
        }
    }

    public double Of(Schema schema) => schema.FieldsList.Sum(field => Of(field.DataType));

    /// <summary>
    /// The size of one value. It is a double, because nested lists multiply and can outgrow any integer.
    /// </summary>
    public double Of(IArrowType type, int listLength = ListLength) =>
        type switch
        {
            MapType map => Of(map.KeyField.DataType, listLength: 1) + Of(map.ValueField.DataType, listLength: 1),
            ListType list => listLength * Of(list.ValueDataType, listLength),
            StructType record => record.Fields.Sum(field => Of(field.DataType, listLength)),
            _ when _given.TryGetValue(type.DeltaName(), out var size) => size,
            Decimal128Type number => _given.GetValueOrDefault(AnyDecimal, number.Precision <= 18 ? 8 : 16),
            StringType => 20,
            BinaryType => 100,
            FixedWidthType { BitWidth: >= 8 } number => number.BitWidth / 8,
            _ => 1,
        };
}
