using Apache.Arrow;
using Apache.Arrow.Types;

namespace Orleans.Partitions.Core.Arrow.Kernels;

/// <summary>
/// The parts that a new array has whatever its type. A kernel works these out first, and then adds the values.
/// </summary>
/// <param name="Type">The array's type.</param>
/// <param name="Length">Its number of rows.</param>
/// <param name="Nulls">How many of them are null.</param>
/// <param name="Validity">Its validity bitmap, which may be empty if no row is null.</param>
internal readonly record struct ArrayHeader(IArrowType Type, int Length, int Nulls, ArrowBuffer Validity)
{
    /// <summary>An array of a fixed-width or boolean type.</summary>
    public ArrayData WithValues(ArrowBuffer values) => new(Type, Length, Nulls, offset: 0, [Validity, values]);

    /// <summary>An array of strings or binary values.</summary>
    public ArrayData WithBytes(ArrowBuffer offsets, ArrowBuffer bytes) =>
        new(Type, Length, Nulls, offset: 0, [Validity, offsets, bytes]);

    /// <summary>An array of lists or maps.</summary>
    public ArrayData WithElements(ArrowBuffer offsets, ArrayData elements) =>
        new(Type, Length, Nulls, offset: 0, [Validity, offsets], [elements]);

    /// <summary>An array of structs.</summary>
    public ArrayData WithFields(ArrayData[] fields) => new(Type, Length, Nulls, offset: 0, [Validity], fields);

    /// <summary>The header of an array in which no row is null.</summary>
    public static ArrayHeader WithoutNulls(IArrowType type, int length) => new(type, length, 0, ArrowBuffer.Empty);
}
