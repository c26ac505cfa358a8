using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Kernels;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>Turns the values of one .NET type into a column and back, a whole column at a time.</summary>
internal abstract class ValueCodec
{
    /// <summary>The table type of a new column.</summary>
    public abstract IArrowType Type { get; }

    /// <summary>
    /// The type in which values are written to an existing column. That is the column's own type if the codec can write
    /// it, and otherwise <see cref="Type"/>.
    /// </summary>
    public virtual IArrowType TypeFor(IArrowType? column) => Type;

    /// <summary>The values, in an array of the codec's .NET type.</summary>
    /// <param name="data">A column of any type that converts to the codec's.</param>
    /// <param name="parent">The struct that holds the column, if any. Under its nulls, a null is no error.</param>
    /// <param name="name">The column's name, for messages.</param>
    public abstract System.Array Read(ArrayData data, ArrayData? parent, string name);

    protected static ArrayData Build(
        IArrowType type,
        bool[] present,
        ArrowBuffer[] buffers,
        ArrayData[]? children = null
    )
    {
        var nulls = present.AsSpan().Count(false);
        var validity = nulls == 0 ? ArrowBuffer.Empty : Bits(present);
        return new ArrayData(type, present.Length, nulls, offset: 0, [validity, .. buffers], children);
    }

    protected static ArrowBuffer Bits(bool[] flags)
    {
        var bits = Buffers.Bitmap(flags.Length);
        for (var row = 0; row < flags.Length; row++)
        {
            BitUtility.SetBit(bits, row, flags[row]);
        }

        return new ArrowBuffer(bits);
    }
}

/// <inheritdoc/>
internal abstract class ValueCodec<T> : ValueCodec
{
    /// <param name="values">The values.</param>
    /// <param name="within">Which rows have a parent record that is not null, or null if all of them do.</param>
    /// <param name="type">A result of <see cref="ValueCodec.TypeFor"/>.</param>
    /// <param name="name">The column's name, for messages.</param>
    public ArrayData Write(T[] values, bool[]? within, IArrowType type, string name)
    {
        var present = new bool[values.Length];
        for (var row = 0; row < values.Length; row++)
        {
            present[row] = values[row] is not null && (within is null || within[row]);
        }

        return Encode(values, present, type, name);
    }

    public sealed override System.Array Read(ArrayData data, ArrayData? parent, string name)
    {
        if (default(T) is not null && data.NullCount != 0)
        {
            RefuseNulls(data, parent, name);
        }

        return data.GetNullCount() == data.Length ? new T[data.Length] : Decode(data, name);
    }

    /// <summary>Puts a stored collection's items into one that a record already has, if that can be changed.</summary>
    public virtual bool TryFill(T existing, T stored) => false;

    /// <summary>Encodes the values as a column, which is null in the rows that are not present.</summary>
    public abstract ArrayData Encode(T[] values, bool[] present, IArrowType type, string name);

    /// <summary>Decodes a column, with the default value for each null row.</summary>
    public abstract T[] Decode(ArrayData data, string name);

    private static void RefuseNulls(ArrayData data, ArrayData? parent, string name)
    {
        for (var row = 0; row < data.Length; row++)
        {
            if (!data.Validity()[row] && (parent is null || parent.Validity()[row]))
            {
                throw new InvalidInputException(
                    $"Column '{name}' has a null, which {typeof(T).Name} cannot hold. Make the property nullable."
                );
            }
        }
    }
}
