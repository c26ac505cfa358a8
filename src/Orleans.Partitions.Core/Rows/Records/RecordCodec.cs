using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Core.Rows.Records;

/// <summary>A class or struct as a struct column, which has a field for each public property and field.</summary>
internal sealed class RecordCodec<T> : ValueCodec<T>
{
    private readonly RecordMember<T>[] _members;

    // A type that is only ever written needs no usable constructor, so the reader is made on first use.
    private readonly Lazy<RecordReader<T>> _reader;

    public RecordCodec(string path, int depth)
    {
        var members = MemberReflection.ColumnsOf(typeof(T));
        _members = [.. members.Select(member => RecordMember<T>.Of(member, $"{path}.{member.Name}", depth + 1))];
        if (_members.Length == 0)
        {
            throw new InvalidInputException($"{path} has no public properties or fields, so it gives no columns.");
        }

        Type = new StructType([.. _members.Select(member => DeltaTypes.Field(member.Name, member.Codec.Type))]);
        _reader = new(() => new RecordReader<T>(_members));
    }

    public override IArrowType Type { get; }

    public RecordReader<T> Reader => _reader.Value;

    public override IArrowType TypeFor(IArrowType? column)
    {
        return new StructType([.. _members.Select(FieldFor)]);

        Field FieldFor(RecordMember<T> member)
        {
            var existing = (column as StructType)?.Find(member.Name);
            return DeltaTypes.Field(member.Name, member.Codec.TypeFor(existing?.DataType));
        }
    }

    public override ArrayData Encode(T[] values, bool[] present, IArrowType type, string name)
    {
        var children = _members.Zip(((StructType)type).Fields, (member, field) =>
            member.Write(values, present, field.DataType, member.PathUnder(name))
        );
        return Build(type, present, buffers: [], [.. children]);
    }

    public override T[] Decode(ArrayData data, string name) =>
        data.DataType is StructType record
            ? Reader.Read(data, new Schema(record.Fields, metadata: null), name)
            : throw new InvalidInputException(
                $"Column '{name}' is {data.DataType.DeltaName()}, but its property is a {typeof(T).Name}. "
                    + "Give the property another type."
            );
}
