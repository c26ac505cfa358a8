using System.Reflection;
using Orleans.Partitions.Server.Persistence;
using Orleans.Serialization.Invocation;
using Orleans.Serialization.TypeSystem;

namespace Orleans.Partitions.Cluster.Tests.Compatibility;

/// <summary>
/// Lists what Orleans sends and stores for our types, a fact a line: the names of grains, calls and messages, and the
/// number and type of each field. A .NET name is listed only where it is sent, so any other can change.
/// </summary>
internal sealed class WireListing(TypeConverter names)
{
    private const BindingFlags OwnMembers =
        BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DeclaredOnly;

    public IEnumerable<string> Of(IEnumerable<Assembly> assemblies) =>
        assemblies.SelectMany(assembly => assembly.GetTypes()).SelectMany(Of).Distinct().Order(StringComparer.Ordinal);

    private IEnumerable<string> Of(Type type) =>
        type switch
        {
            { IsInterface: true } when type.IsAssignableTo(typeof(IAddressable)) => [GrainInterface(type)],
            _ when type.IsDefined(typeof(GrainTypeAttribute)) => GrainClass(type),
            _ when type.IsAssignableTo(typeof(IInvokable)) => Call(type),
            _ when type.IsDefined(typeof(GenerateSerializerAttribute), inherit: false) => Message(type),
            _ when type.IsAssignableTo(typeof(Exception)) => [$"exception {names.Format(type)}"],
            _ => [],
        };

    private string GrainInterface(Type type) =>
        $"interface {ArgumentOf<GrainInterfaceTypeAttribute>(type) ?? names.Format(type)}";

    private static IEnumerable<string> GrainClass(Type type)
    {
        var grain = $"grain {ArgumentOf<GrainTypeAttribute>(type)}";
        var placement = type.GetCustomAttribute<Placement.PlacementAttribute>()?.PlacementStrategy.GetType().Name;
        yield return $"{grain} placed by {placement ?? "default"}";

        var parameters = type.GetConstructors().SelectMany(constructor => constructor.GetParameters());
        foreach (var state in parameters.SelectMany(each => each.GetCustomAttributes<PersistentStateAttribute>()))
        {
            // The tolerant storage keeps nothing itself, but wraps the one that the silo was given.
            var isWrapped = state.StorageName == TolerantGrainStorage.Name;
            var storage = isWrapped ? SiloStoreOptions.GrainStorageName : state.StorageName;
            yield return $"{grain} keeps {state.StateName} in {storage}";
        }
    }

    private IEnumerable<string> Call(Type type)
    {
        var call = $"call {names.Format(type)}";
        yield return $"{call} is {NameOf(type.BaseType)}";

        // A cancellation token is not sent with the other arguments, so a new last argument may go before it.
        var arguments = type.GetFields().Where(field => field.Name.StartsWith("arg", StringComparison.Ordinal));
        foreach (var argument in arguments.Where(field => field.FieldType != typeof(CancellationToken)))
        {
            yield return $"{call} {argument.Name}: {NameOf(argument.FieldType)}";
        }
    }

    private IEnumerable<string> Message(Type type)
    {
        var message = $"type {NameOf(type)}";
        yield return $"{message} is {NameOf(type.BaseType)}";

        // Orleans numbers a record's parameters by their order, apart from the members that have an id.
        foreach (var parameter in type.GetMethod("Deconstruct", OwnMembers)?.GetParameters() ?? [])
        {
            var typeName = NameOf(parameter.ParameterType.GetElementType());
            yield return $"{message} parameter {parameter.Position}: {typeName}";
        }

        foreach (var member in type.GetMembers(OwnMembers))
        {
            if (member.GetCustomAttribute<IdAttribute>() is { } id)
            {
                var held = member is PropertyInfo property ? property.PropertyType : ((FieldInfo)member).FieldType;
                yield return $"{message} id {id.Id}: {NameOf(held)}";
            }
        }
    }

    private string NameOf(Type type) =>
        type switch
        {
            { IsEnum: true } => "enum",
            { IsArray: true } => $"{NameOf(type.GetElementType())}[]",
            { IsGenericType: true } => $"{type.Name}<{string.Join(", ", type.GenericTypeArguments.Select(NameOf))}>",
            _ when type.Namespace.StartsWith("Orleans.Partitions", StringComparison.Ordinal) => OurNameOf(type),
            _ => type.Name,
        };

    // A base class without a serializer is never named in a message.
    private string OurNameOf(Type type) =>
        type.IsAbstract && !type.IsDefined(typeof(AliasAttribute)) ? "abstract" : names.Format(type);

    private static object ArgumentOf<TAttribute>(Type type) =>
        type
            .CustomAttributes.FirstOrDefault(each => each.AttributeType == typeof(TAttribute))
            ?.ConstructorArguments[0]
            .Value;
}
