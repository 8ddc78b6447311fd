from asktell.service.generated import definition_pb2 as _definition_pb2
from asktell.service.generated import study_pb2 as _study_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class CreateStudyRequest(_message.Message):
    __slots__ = ("definition",)
    DEFINITION_FIELD_NUMBER: _ClassVar[int]
    definition: _definition_pb2.Definition
    def __init__(self, definition: _Optional[_Union[_definition_pb2.Definition, _Mapping]] = ...) -> None: ...

class CreateStudyResponse(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.Study
    def __init__(self, study: _Optional[_Union[_study_pb2.Study, _Mapping]] = ...) -> None: ...

class GetStudyRequest(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.StudyRef
    def __init__(self, study: _Optional[_Union[_study_pb2.StudyRef, _Mapping]] = ...) -> None: ...

class GetStudyResponse(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.Study
    def __init__(self, study: _Optional[_Union[_study_pb2.Study, _Mapping]] = ...) -> None: ...

class ListStudiesRequest(_message.Message):
    __slots__ = ("page_size", "page_token")
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    page_size: int
    page_token: str
    def __init__(self, page_size: _Optional[int] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListStudiesResponse(_message.Message):
    __slots__ = ("studies", "next_page_token")
    STUDIES_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    studies: _containers.RepeatedCompositeFieldContainer[StudySummary]
    next_page_token: str
    def __init__(self, studies: _Optional[_Iterable[_Union[StudySummary, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class StudySummary(_message.Message):
    __slots__ = ("name",)
    NAME_FIELD_NUMBER: _ClassVar[int]
    name: str
    def __init__(self, name: _Optional[str] = ...) -> None: ...

class DeleteStudyRequest(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.StudyRef
    def __init__(self, study: _Optional[_Union[_study_pb2.StudyRef, _Mapping]] = ...) -> None: ...

class DeleteStudyResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class AskRequest(_message.Message):
    __slots__ = ("study", "count", "lease_seconds", "request_id")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    LEASE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.StudyRef
    count: int
    lease_seconds: float
    request_id: str
    def __init__(self, study: _Optional[_Union[_study_pb2.StudyRef, _Mapping]] = ..., count: _Optional[int] = ..., lease_seconds: _Optional[float] = ..., request_id: _Optional[str] = ...) -> None: ...

class AskResponse(_message.Message):
    __slots__ = ("trials", "done")
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    DONE_FIELD_NUMBER: _ClassVar[int]
    trials: _study_pb2.Trials
    done: bool
    def __init__(self, trials: _Optional[_Union[_study_pb2.Trials, _Mapping]] = ..., done: bool = ...) -> None: ...

class TellRequest(_message.Message):
    __slots__ = ("study", "ids", "outputs", "extras")
    class ExtrasEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: str
        def __init__(self, key: _Optional[int] = ..., value: _Optional[str] = ...) -> None: ...
    STUDY_FIELD_NUMBER: _ClassVar[int]
    IDS_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    EXTRAS_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.StudyRef
    ids: _containers.RepeatedScalarFieldContainer[int]
    outputs: _containers.RepeatedScalarFieldContainer[float]
    extras: _containers.ScalarMap[int, str]
    def __init__(self, study: _Optional[_Union[_study_pb2.StudyRef, _Mapping]] = ..., ids: _Optional[_Iterable[int]] = ..., outputs: _Optional[_Iterable[float]] = ..., extras: _Optional[_Mapping[int, str]] = ...) -> None: ...

class TellResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class FailRequest(_message.Message):
    __slots__ = ("study", "ids", "reason", "retry", "request_id")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    IDS_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    RETRY_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.StudyRef
    ids: _containers.RepeatedScalarFieldContainer[int]
    reason: str
    retry: bool
    request_id: str
    def __init__(self, study: _Optional[_Union[_study_pb2.StudyRef, _Mapping]] = ..., ids: _Optional[_Iterable[int]] = ..., reason: _Optional[str] = ..., retry: bool = ..., request_id: _Optional[str] = ...) -> None: ...

class FailResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class RenewRequest(_message.Message):
    __slots__ = ("study", "ids", "lease_seconds")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    IDS_FIELD_NUMBER: _ClassVar[int]
    LEASE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.StudyRef
    ids: _containers.RepeatedScalarFieldContainer[int]
    lease_seconds: float
    def __init__(self, study: _Optional[_Union[_study_pb2.StudyRef, _Mapping]] = ..., ids: _Optional[_Iterable[int]] = ..., lease_seconds: _Optional[float] = ...) -> None: ...

class RenewResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ReleaseRequest(_message.Message):
    __slots__ = ("study", "ids", "request_id")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    IDS_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.StudyRef
    ids: _containers.RepeatedScalarFieldContainer[int]
    request_id: str
    def __init__(self, study: _Optional[_Union[_study_pb2.StudyRef, _Mapping]] = ..., ids: _Optional[_Iterable[int]] = ..., request_id: _Optional[str] = ...) -> None: ...

class ReleaseResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class EnqueueRequest(_message.Message):
    __slots__ = ("study", "values", "request_id")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.StudyRef
    values: _containers.RepeatedScalarFieldContainer[float]
    request_id: str
    def __init__(self, study: _Optional[_Union[_study_pb2.StudyRef, _Mapping]] = ..., values: _Optional[_Iterable[float]] = ..., request_id: _Optional[str] = ...) -> None: ...

class EnqueueResponse(_message.Message):
    __slots__ = ("ids",)
    IDS_FIELD_NUMBER: _ClassVar[int]
    ids: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, ids: _Optional[_Iterable[int]] = ...) -> None: ...

class AddRequest(_message.Message):
    __slots__ = ("study", "total", "request_id", "values", "outputs", "extras")
    class ExtrasEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: str
        def __init__(self, key: _Optional[int] = ..., value: _Optional[str] = ...) -> None: ...
    STUDY_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    EXTRAS_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.StudyRef
    total: int
    request_id: str
    values: _containers.RepeatedScalarFieldContainer[float]
    outputs: _containers.RepeatedScalarFieldContainer[float]
    extras: _containers.ScalarMap[int, str]
    def __init__(self, study: _Optional[_Union[_study_pb2.StudyRef, _Mapping]] = ..., total: _Optional[int] = ..., request_id: _Optional[str] = ..., values: _Optional[_Iterable[float]] = ..., outputs: _Optional[_Iterable[float]] = ..., extras: _Optional[_Mapping[int, str]] = ...) -> None: ...

class AddResponse(_message.Message):
    __slots__ = ("ids",)
    IDS_FIELD_NUMBER: _ClassVar[int]
    ids: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, ids: _Optional[_Iterable[int]] = ...) -> None: ...

class ReadTrialsRequest(_message.Message):
    __slots__ = ("study", "view", "start", "limit")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    VIEW_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.StudyRef
    view: _study_pb2.View
    start: int
    limit: int
    def __init__(self, study: _Optional[_Union[_study_pb2.StudyRef, _Mapping]] = ..., view: _Optional[_Union[_study_pb2.View, str]] = ..., start: _Optional[int] = ..., limit: _Optional[int] = ...) -> None: ...

class ReadTrialsResponse(_message.Message):
    __slots__ = ("trials",)
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    trials: _study_pb2.Trials
    def __init__(self, trials: _Optional[_Union[_study_pb2.Trials, _Mapping]] = ...) -> None: ...

class GetStatusRequest(_message.Message):
    __slots__ = ("study", "done_only")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    DONE_ONLY_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.StudyRef
    done_only: bool
    def __init__(self, study: _Optional[_Union[_study_pb2.StudyRef, _Mapping]] = ..., done_only: bool = ...) -> None: ...

class GetStatusResponse(_message.Message):
    __slots__ = ("status",)
    STATUS_FIELD_NUMBER: _ClassVar[int]
    status: _study_pb2.StudyStatus
    def __init__(self, status: _Optional[_Union[_study_pb2.StudyStatus, _Mapping]] = ...) -> None: ...

class WatchRequest(_message.Message):
    __slots__ = ("study", "interval_seconds")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    INTERVAL_SECONDS_FIELD_NUMBER: _ClassVar[int]
    study: _study_pb2.StudyRef
    interval_seconds: float
    def __init__(self, study: _Optional[_Union[_study_pb2.StudyRef, _Mapping]] = ..., interval_seconds: _Optional[float] = ...) -> None: ...

class WatchResponse(_message.Message):
    __slots__ = ("status",)
    STATUS_FIELD_NUMBER: _ClassVar[int]
    status: _study_pb2.StudyStatus
    def __init__(self, status: _Optional[_Union[_study_pb2.StudyStatus, _Mapping]] = ...) -> None: ...
