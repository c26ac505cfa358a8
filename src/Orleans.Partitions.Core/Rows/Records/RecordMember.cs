using System.Linq.Expressions;
using System.Reflection;
using Apache.Arrow;
using Apache.Arrow.Types;
using Array = System.Array;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>A public property or field of <typeparamref name="T"/>, which is one column.</summary>
internal abstract class RecordMember<T>(MemberInfo info, ValueCodec codec)
{
    public MemberInfo Info => info;

    public ValueCodec Codec => codec;

    /// <summary>The name of its column.</summary>
    public string Name { get; } = info.ColumnName();

    /// <summary>The member as an object initializer can assign it, or null if it is get-only or readonly.</summary>
    public MemberInfo? Assignable { get; } = info.AsAssignable();

    /// <summary>The field that holds its value, if that is known.</summary>
    public FieldInfo? Storage { get; } = info.Storage();

    public static RecordMember<T> Of(MemberInfo info, string path, int depth)
    {
        var codec = Codecs.For(info.ValueType(), path, depth);
        return Codecs.Make<RecordMember<T>>(typeof(TypedMember<>), [typeof(T), info.ValueType()], info, codec);
    }

    /// <summary>The member's column in messages, inside the struct column of that name or at the top level.</summary>
    public string PathUnder(string parent) => parent.Length == 0 ? Name : $"{parent}.{Name}";

    /// <summary>The member's values as a column, which is null where a record is not present.</summary>
    public abstract ArrayData Write(T[] records, bool[] present, IArrowType type, string name);

    /// <summary>
    /// Gives a get-only or readonly member its stored values. A collection that the record has made is filled in place,
    /// so that it keeps its comparer. Any other value goes into <see cref="Storage"/>, if there is one.
    /// </summary>
    public abstract void Restore(T[] records, bool[] present, Array stored);

    /// <summary>Whether the member has the stored value in each record that is present.</summary>
    public abstract bool Matches(T[] records, bool[] present, Array stored);

    /// <summary>
    /// Whether the record has given the member a value by itself. An empty string does not count, since it is commonly
    /// there only to satisfy the compiler's null checks.
    /// </summary>
    public abstract bool HasInitialValue(T record);

    private sealed class TypedMember<TValue>(MemberInfo info, ValueCodec<TValue> codec) : RecordMember<T>(info, codec)
    {
        private Func<T, TValue> Get => field ??= CompileGetter();

        private ValueCodec<TValue> TypedCodec => (ValueCodec<TValue>)Codec;

        public override ArrayData Write(T[] records, bool[] present, IArrowType type, string name)
        {
            var get = Get;
            var values = new TValue[records.Length];
            for (var row = 0; row < values.Length; row++)
            {
                values[row] = present[row] ? get(records[row]) : default!;
            }

            return TypedCodec.Write(values, present, type, name);
        }

        public override void Restore(T[] records, bool[] present, Array stored)
        {
            var values = (TValue[])stored;
            for (var row = 0; row < records.Length; row++)
            {
                if (present[row] && !TypedCodec.TryFill(Get(records[row]), values[row]) && Storage is not null)
                {
                    // A struct is changed in a box, and then copied back.
                    object record = records[row]!;
                    Storage.SetValue(record, values[row]);
                    records[row] = (T)record;
                }
            }
        }

        // Values of any type can be compared once encoded. Rows that predate the column are null, and prove nothing.
        public override bool Matches(T[] records, bool[] present, Array stored)
        {
            var values = (TValue[])stored;
            bool[] compared = [.. values.Select((value, row) => present[row] && value is not null)];
            var expected = TypedCodec.Write(values, compared, Codec.Type, Name);
            return AreEqual(expected, Write(records, compared, Codec.Type, Name));
        }

        public override bool HasInitialValue(T record)
        {
            var value = Get(record);
            return value is not "" && !EqualityComparer<TValue>.Default.Equals(value, default);
        }

        private static bool AreEqual(ArrayData left, ArrayData right) =>
            left.Length == right.Length
            && left.Buffers.Zip(right.Buffers).All(pair => pair.First.Span.SequenceEqual(pair.Second.Span))
            && (left.Children ?? []).Zip(right.Children ?? []).All(pair => AreEqual(pair.First, pair.Second));

        private Func<T, TValue> CompileGetter()
        {
            var record = Expression.Parameter(typeof(T));
            return Expression.Lambda<Func<T, TValue>>(Expression.MakeMemberAccess(record, Info), record).Compile();
        }
    }
}
