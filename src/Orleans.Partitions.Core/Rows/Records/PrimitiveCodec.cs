using Apache.Arrow;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>A codec of single values, which reads any column whose values convert to its own type.</summary>
internal abstract class PrimitiveCodec<T> : ValueCodec<T>
{
    public sealed override T[] Decode(ArrayData data, string name)
    {
        // A fault's reason ends with advice about --schema, which does not apply here and is cut off.
        var context = new CastContext(name, (_, reason) => throw Unfit(name, reason.Split(". ")[0])) { Trusted = true };
        var stored = Cast.To(DeltaTypes.Field(name, data.DataType), data, TypeFor(data.DataType), context);
        var values = new T[data.Length];
        var valid = stored.Validity();
        try
        {
            for (var row = 0; row < values.Length; row++)
            {
                values[row] = valid[row] ? Get(stored, row) : default!;
            }
        }
        catch (Exception error) when (error is ArithmeticException or ArgumentException or FormatException)
        {
            throw Unfit(name, error.Message.TrimEnd('.'));
        }

        return values;
    }

    protected abstract T Get(ArrayData data, int row);

    private static InvalidInputException Unfit(string name, string reason) =>
        new(
            $"Column '{name}' has a value that {typeof(T).Name} cannot hold: {reason}. Give the property another type."
        );
}
