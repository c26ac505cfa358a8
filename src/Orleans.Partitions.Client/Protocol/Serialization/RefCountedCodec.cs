using System.Buffers;
using Orleans.Partitions.Core.Arrow.Memory;
using Orleans.Serialization.Buffers;
using Orleans.Serialization.Codecs;
using Orleans.Serialization.Serializers;

namespace Orleans.Partitions.Client.Protocol.Serialization;

/// <summary>Orleans wants a codec for a message's base class. A count of holders belongs to one process, so nothing is sent.</summary>
[RegisterSerializer]
internal sealed class RefCountedCodec : IBaseCodec<RefCounted>
{
    public void Serialize<TBufferWriter>(ref Writer<TBufferWriter> writer, RefCounted value)
        where TBufferWriter : IBufferWriter<byte> { }

    public void Deserialize<TInput>(ref Reader<TInput> reader, RefCounted value)
    {
        while (reader.ReadFieldHeader() is { IsEndBaseOrEndObject: false } field)
        {
            reader.ConsumeUnknownField(field);
        }
    }
}
