using System.Buffers;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Serialization.Buffers;
using Orleans.Serialization.Codecs;
using Orleans.Serialization.Serializers;

namespace Orleans.Partitions.Client.Protocol.Serialization;

/// <summary>
/// Orleans needs a codec for a message's base class. This one sends nothing, since a reference count has no meaning in
/// another process.
/// </summary>
[RegisterSerializer]
internal sealed class RefCountedCodec : IBaseCodec<RefCounted>
{
    public void Serialize<TBufferWriter>(ref Writer<TBufferWriter> writer, RefCounted value)
        where TBufferWriter : IBufferWriter<byte>
    {
        // There are no fields to write.
    }

    public void Deserialize<TInput>(ref Reader<TInput> reader, RefCounted value)
    {
        while (reader.ReadFieldHeader() is { IsEndBaseOrEndObject: false } field)
        {
            reader.ConsumeUnknownField(field);
        }
    }
}
